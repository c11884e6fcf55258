// The panorama window: the reachable region with everyone's boxes on it.

import { reach, stretch } from "./geometry.js";
import { COLOURS, brackets, dim, label, outline, prepare } from "./paint.js";

const GRID_STEPS = [1, 2, 5, 10, 15, 30, 45, 90];
const CORNERS = [[-1, -1], [-1, 1], [1, -1], [1, 1]];

export class PanoramaWindow {
  pinchPower = -1; // Spreading two fingers spreads the box between them.
  #canvas;
  #model;
  #scenery = null; // The backdrop at the screen's size: scaling it is the slow part of drawing.

  constructor(canvas, model) {
    this.#canvas = canvas;
    this.#model = model;
  }

  click(point) {
    this.#model.request({ ...this.#model.start, ...this.#toAngles(point) });
  }

  hover(point) {
    const grip = this.#grip(point);
    const diagonal = grip?.corner && (grip.corner[0] === grip.corner[1] ? "nesw" : "nwse");
    this.#canvas.style.cursor = diagonal ? `${diagonal}-resize` : grip ? "move" : "";
  }

  drag(press) {
    const model = this.#model;
    const before = model.mine;
    const grip = this.#grip(press);
    const from = this.#toAngles(press);
    const anchor = grip?.corner ? cornerOf(before, grip.corner.map((side) => -side)) : from;
    return {
      move: (point) => {
        const to = this.#toAngles(point);
        model.request(
          grip && !grip.corner
            ? { ...before, pan: before.pan + to.pan - from.pan, tilt: before.tilt + to.tilt - from.tilt }
            : stretch(anchor, to, model.limits),
        );
      },
      finish() {},
      cancel: () => model.request(before),
    };
  }

  draw() {
    const context = prepare(this.#canvas);
    const { limits, backdrop, heat, crowd, state, mine } = this.#model;
    if (!limits) return;
    if (backdrop) this.#drawBackdrop(context, backdrop, limits);
    dim(context, heat ? 0.6 : 0.25, !heat && state?.head && this.#toRect(state.head));
    if (heat) this.#drawLayer(context, heat);
    this.#drawGrid(context, backdrop ? "#ffffff1c" : "#ffffff2e");
    if (crowd) {
      const alpha = Math.max(0.45, 1 - (crowd.people.length + crowd.synthetic.length) / 200);
      const rects = (boxes) => boxes.map((box) => this.#toRect(box));
      outline(context, rects(crowd.synthetic), COLOURS.synthetic, { width: 1.5, dash: [2, 2], alpha });
      outline(context, rects(crowd.people), COLOURS.people, { fill: 0.1, alpha });
    }
    if (mine) outline(context, [this.#toRect(mine)], COLOURS.mine, { width: 3, fill: 0.14 });
    if (state?.frame) outline(context, [this.#toRect(state.frame)], COLOURS.frame, { dash: [6, 5] });
    if (state?.head) brackets(context, this.#toRect(state.head), COLOURS.head);
    if (mine) this.#drawHandles(context, mine);
  }

  #drawBackdrop(context, backdrop, limits) {
    const { width, height, clientWidth, clientHeight } = this.#canvas;
    const key = [backdrop, limits, width, height];
    if (!this.#scenery?.key.every((part, i) => part === key[i])) {
      const canvas = Object.assign(document.createElement("canvas"), { width, height });
      const scaled = Object.assign(canvas.getContext("2d"), { imageSmoothingQuality: "high" });
      scaled.setTransform(context.getTransform());
      for (const turn of [-360, 0, 360]) this.#drawLayer(scaled, backdrop, turn);
      this.#scenery = { key, canvas };
    }
    context.drawImage(this.#scenery.canvas, 0, 0, clientWidth, clientHeight);
  }

  #drawLayer(context, { image, pan, tilt }, turn = 0) {
    const { x, y } = this.#toPoint({ pan: pan[0] + turn, tilt: tilt[1] });
    const end = this.#toPoint({ pan: pan[1] + turn, tilt: tilt[0] });
    if (end.x > 0 && x < this.#canvas.clientWidth) context.drawImage(image, x, y, end.x - x, end.y - y);
  }

  #drawGrid(context, colour) {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const { pan, tilt } = reach(this.#model.limits);
    const step = GRID_STEPS.find((degrees) => (degrees * width) / (pan[1] - pan[0]) >= 42) ?? 90;
    const ticks = ([low, high]) => {
      const first = Math.ceil(low / step);
      return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
    };
    const text = (angle) => `${angle}°`.replace("-", "−");
    const every = this.#model.backdrop ? 2 * step : step; // A picture needs fewer numbers.
    context.fillStyle = colour;
    for (const angle of ticks(pan)) {
      const { x } = this.#toPoint({ pan: angle, tilt: 0 });
      context.fillRect(Math.round(x), 0, 1, height);
      if (angle % every === 0 && x > 30 && x < width - 20) {
        label(context, text(angle), x, height - 6, { align: "center" });
      }
    }
    for (const angle of ticks(tilt)) {
      const { y } = this.#toPoint({ pan: 0, tilt: angle });
      context.fillRect(0, Math.round(y), width, 1);
      if (angle % every === 0 && y > 12 && y < height - 20) label(context, text(angle), 6, y + 4);
    }
  }

  #drawHandles(context, mine) {
    const [left, top, width, height] = this.#toRect(mine);
    if (width > 24) {
      const corners = CORNERS.map((corner) => this.#toPoint(cornerOf(mine, corner)));
      outline(context, corners.map(({ x, y }) => [x - 2, y - 2, 4, 4]), COLOURS.mine, { fill: 1 });
    }
    const y = top > 24 ? top - 9 : top + height + 18;
    label(context, "You", left + width / 2, y, { align: "center", colour: COLOURS.mine, size: 13 });
  }

  /** What a press here takes hold of: {corner} to resize, {} to move, or null to draw anew. */
  #grip(point) {
    const { mine } = this.#model;
    if (!mine) return null;
    const [left, top, width, height] = this.#toRect(mine);
    const margin = point.mouse ? 8 : 16;
    const right = point.x - left - width / 2;
    const up = top + height / 2 - point.y;
    const [outX, outY] = [Math.abs(right) - width / 2, Math.abs(up) - height / 2];
    if (outX > margin || outY > margin) return null;
    // However small the box, its middle is left for moving it.
    const inset = Math.min(margin, height / 4);
    const atCorner = outX > -inset && outY > -inset && Math.hypot(right, up) > margin;
    return atCorner ? { corner: [Math.sign(right), Math.sign(up)] } : {};
  }

  #toAngles({ x, y }) {
    const { pan, tilt } = reach(this.#model.limits);
    return {
      pan: pan[0] + (x / this.#canvas.clientWidth) * (pan[1] - pan[0]),
      tilt: tilt[1] - (y / this.#canvas.clientHeight) * (tilt[1] - tilt[0]),
    };
  }

  #toPoint(angles) {
    const { pan, tilt } = reach(this.#model.limits);
    return {
      x: ((angles.pan - pan[0]) / (pan[1] - pan[0])) * this.#canvas.clientWidth,
      y: ((tilt[1] - angles.tilt) / (tilt[1] - tilt[0])) * this.#canvas.clientHeight,
    };
  }

  #toRect(box) {
    const { x, y } = this.#toPoint(cornerOf(box, [-1, 1]));
    const end = this.#toPoint(cornerOf(box, [1, -1]));
    return [x, y, end.x - x, end.y - y];
  }
}

function cornerOf(box, [right, up]) {
  return { pan: box.pan + (right * box.width) / 2, tilt: box.tilt + (up * box.height) / 2 };
}
