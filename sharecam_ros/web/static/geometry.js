// Views on the sphere. A box is {pan, tilt, width, height} in degrees: where a pinhole camera
// looks, and how much it sees. Away from the horizon its footprint spans more pan than its width.

const RADIANS = Math.PI / 180;
const WIDEST = 179; // A pinhole cannot see half the sphere.
const EDGE_STEPS = 12;
export const CORNERS = [[-1, 1], [1, 1], [1, -1], [-1, -1]]; // Right and up, clockwise.

const sin = (degrees) => Math.sin(degrees * RADIANS);
const cos = (degrees) => Math.cos(degrees * RADIANS);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const unit = (vector) => vector.map((part) => part / Math.hypot(...vector));
const direction = ({ pan, tilt }) => [cos(tilt) * sin(pan), sin(tilt), cos(tilt) * cos(pan)];

export const clamp = (value, [low, high]) => Math.min(Math.max(value, low), high);

/** The same direction as `pan`, within half a turn of `near`. */
export const nearestTurn = (pan, near) => pan - 360 * Math.round((pan - near) / 360);

export const toBox = (row) => row && { pan: row[0], tilt: row[1], width: row[2], height: row[3] };

/** The nearest box that the camera can show. */
export function fit({ pan, tilt, width }, limits) {
  const [left, right] = limits.endless ? [-180, 180] : limits.pan;
  width = clamp(width, limits.width);
  return {
    pan: clamp(left <= pan && pan <= right ? pan : nearestTurn(pan, (left + right) / 2), [left, right]),
    tilt: clamp(tilt, limits.tilt),
    width,
    height: width / limits.aspect,
  };
}

/** The part of the panorama between two opposite corners. */
export const between = (a, b) => ({
  pan: (a.pan + b.pan) / 2,
  tilt: (a.tilt + b.tilt) / 2,
  width: Math.abs(a.pan - b.pan),
  height: Math.abs(a.tilt - b.tilt),
});

/** The narrowest view that shows a part of the panorama from side to side and top to bottom. */
export function viewOf({ pan, tilt, width, height }, aspect) {
  const across = (2 * Math.asin(cos(tilt) * sin(Math.min(width, 180) / 2))) / RADIANS;
  return { pan, tilt, width: Math.max(across, height * aspect) };
}

/** `box`, resized about its centre until an edge reaches `point`. */
export function reaching(box, point) {
  const [x, y, z] = direction({ pan: point.pan - box.pan, tilt: point.tilt });
  const [up, ahead] = [y * cos(box.tilt) - z * sin(box.tilt), y * sin(box.tilt) + z * cos(box.tilt)];
  const half = Math.max(Math.abs(x), (Math.abs(up) * box.width) / box.height);
  return { ...box, width: (2 * Math.atan2(half, ahead)) / RADIANS };
}

/** Everything that some frame can show, up to the zenith and down to the nadir. */
export function reach({ pan, tilt, width, aspect, endless }) {
  const margin = width[1] / 2;
  return {
    pan: endless ? [-180, 180] : [pan[0] - margin, pan[1] + margin],
    tilt: [
      Math.max(tilt[0] - margin / aspect, Math.min(tilt[0], -90)),
      Math.min(tilt[1] + margin / aspect, Math.max(tilt[1], 90)),
    ],
  };
}

/** The direction of a point in a view's picture, which reaches from −1 to 1 both ways. */
export function anglesAt(box, right, up) {
  const half = Math.tan((Math.min(box.width, WIDEST) / 2) * RADIANS);
  const [x, y] = [right * half, (up * half * box.height) / box.width];
  const ahead = cos(box.tilt) - y * sin(box.tilt);
  return {
    pan: box.pan + Math.atan2(x, ahead) / RADIANS,
    tilt: Math.atan2(sin(box.tilt) + y * cos(box.tilt), Math.hypot(x, ahead)) / RADIANS,
  };
}

/** The view that a part of the picture of `box` shows. `half` is half that part's width. */
export function throughLens(box, right, up, half) {
  const [left, end] = [-half, half].map((side) => direction(anglesAt(box, right + side, up)));
  return { ...anglesAt(box, right, up), width: Math.acos(Math.min(1, dot(left, end))) / RADIANS };
}

/** The outline of what a view sees. If that includes a pole, it runs round by way of the pole. */
export function footprint(box) {
  const points = [];
  for (let step = 0; step <= 4 * EDGE_STEPS; step++) {
    const edge = Math.floor(step / EDGE_STEPS);
    const [from, to] = [CORNERS[edge % 4], CORNERS[(edge + 1) % 4]];
    const point = anglesAt(box, ...from.map((v, i) => v + (to[i] - v) * (step / EDGE_STEPS - edge)));
    points.push({ ...point, pan: nearestTurn(point.pan, (points.at(-1) ?? point).pan) });
  }
  const [first, last] = [points[0], points.at(-1)];
  if (Math.abs(last.pan - first.pan) < 180) return points;
  return [...points, ...[last, first].map(({ pan }) => ({ pan, tilt: 90 * Math.sign(box.tilt) }))];
}

/** The corners of a part of the panorama, such as a zone. */
export const corners = ({ pan, tilt, width, height }) =>
  CORNERS.map(([right, up]) => ({ pan: pan + (right * width) / 2, tilt: tilt + (up * height) / 2 }));

/** Whether two parts of the panorama overlap. */
export const overlap = (a, b) =>
  Math.abs(nearestTurn(a.pan - b.pan, 0)) < (a.width + b.width) / 2 &&
  Math.abs(a.tilt - b.tilt) < (a.height + b.height) / 2;

/** What two views both see, over what the wider one sees: 1 if equal, 0 if they do not meet. */
export function satisfaction(a, b) {
  const [first, second] = [a, b].map((box) => CORNERS.map((at) => direction(anglesAt(box, ...at))));
  const shared = second.reduce((rest, corner, i) => cut(rest, cross(second[(i + 1) % 4], corner)), first);
  return solidAngle(shared) / Math.max(solidAngle(first), solidAngle(second));
}

/** The part of a polygon on the sphere that lies on the side of a plane to which `normal` points. */
function cut(polygon, normal) {
  return polygon.flatMap((start, i) => {
    const end = polygon[(i + 1) % polygon.length];
    const [from, to] = [dot(start, normal), dot(end, normal)];
    const crossing = () => unit(start.map((v, k) => v + ((end[k] - v) * from) / (from - to)));
    return [...(from >= 0 ? [start] : []), ...(from * to < 0 ? [crossing()] : [])];
  });
}

/** The sum over a fan of triangles, each by the formula of Van Oosterom and Strackee. */
function solidAngle([a, ...rest]) {
  return rest.slice(1).reduce((sum, c, i) => {
    const b = rest[i];
    return sum + 2 * Math.atan2(Math.abs(dot(a, cross(b, c))), 1 + dot(a, b) + dot(b, c) + dot(c, a));
  }, 0);
}
