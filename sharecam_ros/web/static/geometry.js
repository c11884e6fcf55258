// Boxes in the plane of pan and tilt: {pan, tilt, width, height}, the centre and size in degrees.

const RADIANS = Math.PI / 180;

export const clamp = (value, [low, high]) => Math.min(Math.max(value, low), high);

export const toBox = (row) => row && { pan: row[0], tilt: row[1], width: row[2], height: row[3] };

/** The nearest box that the camera can show. */
export function fit({ pan, tilt, width }, limits) {
  width = clamp(width, limits.width);
  return {
    pan: clamp(pan, limits.pan),
    tilt: clamp(tilt, limits.tilt),
    width,
    height: width / limits.aspect,
  };
}

/** The box with one corner at `anchor` that reaches towards `point`. */
export function stretch(anchor, point, limits) {
  const across = point.pan - anchor.pan;
  const up = point.tilt - anchor.tilt;
  const width = clamp(Math.max(Math.abs(across), Math.abs(up) * limits.aspect), limits.width);
  return {
    pan: anchor.pan + (across < 0 ? -width : width) / 2,
    tilt: anchor.tilt + (up > 0 ? width : -width) / limits.aspect / 2,
    width,
  };
}

/** Everything that some frame can show, up to the zenith and down to the nadir. */
export function reach({ pan, tilt, width, aspect }) {
  const margin = width[1] / 2;
  return {
    pan: [pan[0] - margin, pan[1] + margin],
    tilt: [
      Math.max(tilt[0] - margin / aspect, Math.min(tilt[0], -90)),
      Math.min(tilt[1] + margin / aspect, Math.max(tilt[1], 90)),
    ],
  };
}

/** Intersection over maximum: 1 for equal boxes, 0 for boxes that do not meet. */
export function satisfaction(a, b) {
  const overlap = (centre, size) =>
    clamp((a[size] + b[size]) / 2 - Math.abs(a[centre] - b[centre]), [0, Math.min(a[size], b[size])]);
  const shared = overlap("pan", "width") * overlap("tilt", "height");
  return shared / Math.max(a.width * a.height, b.width * b.height);
}

/**
 * The box that a part of the live picture shows, for a pinhole camera looking at `view`.
 * `right`, `up` and `width` are in picture widths, from the picture's centre.
 */
export function throughLens(view, right, up, width) {
  const scale = 2 * Math.tan((view.width / 2) * RADIANS);
  const [x, y] = [right * scale, up * scale];
  const [sin, cos] = [Math.sin(view.tilt * RADIANS), Math.cos(view.tilt * RADIANS)];
  const ahead = cos - y * sin;
  const half = (width * scale) / 2;
  return {
    pan: view.pan + Math.atan2(x, ahead) / RADIANS,
    tilt: Math.atan2(sin + y * cos, Math.hypot(x, ahead)) / RADIANS,
    width: (Math.atan(x + half) - Math.atan(x - half)) / RADIANS,
  };
}
