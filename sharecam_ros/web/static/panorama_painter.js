// Draws the panorama window: the backdrop, the zones, and the true footprint of every box.

import { make } from "./dom.js";
import { CORNERS, anglesAt, corners, footprint, nearestTurn, reach } from "./geometry.js";
import { COLOURS, dim, label, outline, prepare } from "./paint.js";

const GRID_STEPS = [1, 2, 5, 10, 15, 30, 45, 90];
const NAMES_FROM_PX = 2; // For a degree. With fewer, the names of places would hide the boxes.
const TURNS = [-360, 0, 360]; // What crosses the seam shows on both sides of it.

export class PanoramaPainter {
  #canvas;
  #viewport;
  #frame;
  #scenery = null; // The backdrop at the screen's size: scaling it is the slow part of drawing.
  #footprints = new WeakMap();

  constructor(canvas, viewport) {
    this.#canvas = canvas;
    this.#viewport = viewport;
  }

  draw({ limits, backdrop, heat, crowd, state, mine, zones, places, picked }, draft) {
    if (!limits || !this.#canvas.clientWidth) return;
    const context = prepare(this.#canvas);
    this.#frame = this.#viewport.frame;
    const views = (...boxes) => this.#path(boxes.map((box) => this.#footprint(box)));
    if (backdrop) this.#drawBackdrop(context, backdrop);
    dim(context, heat ? 0.6 : 0.25, !heat && state?.head ? views(state.head) : undefined);
    if (heat) this.#drawLayer(context, heat);
    this.#drawGrid(context, limits, backdrop);
    outline(context, this.#path(zones.map(corners)), COLOURS.zone, { width: 1.5, dash: [8, 3], fill: 0.25 });
    for (const place of this.#frame.scale > NAMES_FROM_PX ? places : []) this.#label(context, place.name, place, 4);
    if (crowd) {
      const alpha = Math.max(0.45, 1 - (crowd.people.length + crowd.synthetic.length) / 200);
      outline(context, views(...crowd.synthetic), COLOURS.synthetic, { width: 1.5, dash: [2, 2], alpha });
      outline(context, views(...crowd.people), COLOURS.people, { fill: 0.1, alpha });
    }
    if (picked) outline(context, views(picked), COLOURS.zone, { width: 4 });
    const own = draft.box || mine;
    if (own) outline(context, views(own), COLOURS.mine, { width: 3, fill: 0.14 });
    if (state?.frame && state.users) outline(context, views(state.frame), COLOURS.frame, { dash: [6, 5] });
    if (state?.head) outline(context, this.#brackets(state.head), COLOURS.head, { width: 3 });
    if (draft.region) outline(context, this.#path([corners(draft.region)]), COLOURS.frame, { width: 1 });
    if (own) this.#drawHandles(context, own);
  }

  #footprint(box) {
    if (!this.#footprints.has(box)) this.#footprints.set(box, footprint(box));
    return this.#footprints.get(box);
  }

  #toPoint({ pan, tilt }, turn = 0) {
    return this.#viewport.toPoint({ pan: pan + turn, tilt }, this.#frame);
  }

  /** A path through lists of {pan, tilt}, wherever they are in sight. */
  #path(lines, closed = true) {
    const path = new Path2D();
    for (const line of lines) {
      const near = nearestTurn(line[0].pan, this.#frame.pan) - line[0].pan;
      for (const turn of TURNS) {
        const points = line.map((angles) => this.#toPoint(angles, near + turn));
        if (points.every(({ x }) => x < 0) || points.every(({ x }) => x > this.#frame.width)) continue;
        points.forEach(({ x, y }, i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
        if (closed) path.closePath();
      }
    }
    return path;
  }

  /** A viewfinder's corners, just outside the view. */
  #brackets(box) {
    const out = 1 + 6 / (box.height * this.#frame.scale);
    const arms = CORNERS.map(([x, y]) => {
      const { pan } = anglesAt(box, x * out, y * out);
      return [[0.65, out], [out, out], [out, 0.55]]
        .map(([right, up]) => anglesAt(box, x * right, y * up))
        .map((angles) => ({ ...angles, pan: nearestTurn(angles.pan, pan) }));
    });
    return this.#path(arms, false);
  }

  #drawHandles(context, box) {
    const size = 5 / this.#frame.scale;
    if (box.width > 5 * size) {
      const handles = CORNERS.map((at) => corners({ ...anglesAt(box, ...at), width: size, height: size }));
      outline(context, this.#path(handles), COLOURS.mine, { fill: 1 });
    }
    const above = { pan: box.pan, tilt: box.tilt + box.height / 2 };
    const style = { colour: COLOURS.mine, size: 13 };
    if (this.#toPoint(above).y > 24) this.#label(context, "You", above, -9, style);
    else this.#label(context, "You", { ...box, tilt: box.tilt - box.height / 2 }, 18, style);
  }

  #label(context, text, angles, down, style) {
    const { x, y } = this.#toPoint({ ...angles, pan: nearestTurn(angles.pan, this.#frame.pan) });
    label(context, text, x, y + down, { align: "center", ...style });
  }

  #drawBackdrop(context, backdrop) {
    const { width, height } = this.#canvas;
    const key = [backdrop, width, height, ...Object.values(this.#frame)];
    if (!this.#scenery?.key.every((part, i) => part === key[i])) {
      const canvas = make("canvas", { width, height });
      const scaled = Object.assign(canvas.getContext("2d"), { imageSmoothingQuality: "high" });
      scaled.setTransform(context.getTransform());
      this.#drawLayer(scaled, backdrop);
      this.#scenery = { key, canvas };
    }
    context.drawImage(this.#scenery.canvas, 0, 0, this.#frame.width, this.#frame.height);
  }

  #drawLayer(context, { image, pan, tilt }) {
    for (const turn of TURNS) {
      const { x, y } = this.#toPoint({ pan: pan[0], tilt: tilt[1] }, turn);
      const end = this.#toPoint({ pan: pan[1], tilt: tilt[0] }, turn);
      const [left, right] = [Math.round(x), Math.round(end.x)]; // Or the seam would show.
      if (right > 0 && left < this.#frame.width) context.drawImage(image, left, y, right - left, end.y - y);
    }
  }

  /** Lines of degrees, and a shade over what the camera cannot see. */
  #drawGrid(context, limits, backdrop) {
    const { width, height, scale } = this.#frame;
    const [start, end] = [{ x: 0, y: height }, { x: width, y: 0 }].map((at) => this.#viewport.toAngles(at));
    const seen = reach(limits);
    const [left, right] = limits.endless ? [start.pan, end.pan] : seen.pan;
    const corner = this.#toPoint({ pan: left, tilt: seen.tilt[1] });
    const inside = new Path2D();
    inside.rect(corner.x, corner.y, (right - left) * scale, (seen.tilt[1] - seen.tilt[0]) * scale);
    dim(context, 0.7, inside);

    const step = GRID_STEPS.find((degrees) => degrees * scale >= 42) ?? 90;
    const ticks = (low, high) => {
      const first = Math.ceil(low / step);
      return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
    };
    const text = (angle) => `${angle}°`.replace("-", "−");
    const every = backdrop ? 2 * step : step; // A picture needs fewer numbers.
    context.fillStyle = backdrop ? "#ffffff1c" : "#ffffff2e";
    for (const angle of ticks(Math.max(start.pan, left), Math.min(end.pan, right))) {
      const { x } = this.#toPoint({ pan: angle, tilt: 0 });
      context.fillRect(Math.round(x), 0, 1, height);
      if (angle % every === 0 && x > 30 && x < width - 20) {
        label(context, text(limits.endless ? nearestTurn(angle, 1e-6) : angle), x, height - 6, { align: "center" });
      }
    }
    for (const angle of ticks(Math.max(start.tilt, seen.tilt[0]), Math.min(end.tilt, seen.tilt[1]))) {
      const { y } = this.#toPoint({ pan: 0, tilt: angle });
      context.fillRect(0, Math.round(y), width, 1);
      if (angle % every === 0 && y > 12 && y < height - 20) label(context, text(angle), 6, y + 4);
    }
  }
}
