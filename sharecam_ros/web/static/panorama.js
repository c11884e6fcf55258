// The panorama window: what a press, a drag or the wheel does there.

import { CORNERS, anglesAt, between, fit, nearestTurn, reaching, viewOf } from "./geometry.js";
import { PanoramaPainter } from "./panorama_painter.js";
import { Viewport } from "./viewport.js";

export class PanoramaWindow {
  #canvas;
  #model;
  #painter;
  #draft = {}; // During a drag: the `box` that it would ask for, and the `region` that it spans.

  constructor(canvas, model) {
    this.#canvas = canvas;
    this.#model = model;
    this.viewport = new Viewport(canvas, model);
    this.#painter = new PanoramaPainter(canvas, this.viewport);
  }

  draw() {
    this.#painter.draw(this.#model, this.#draft);
  }

  click(point) {
    const [model, angles] = [this.#model, this.viewport.toAngles(point)];
    if (model.tool) model.tool.click?.(angles);
    else model.request({ ...model.start, ...angles });
  }

  hover(point) {
    this.#canvas.style.cursor = { corner: "nwse-resize", inside: "move" }[this.holds(point)] ?? "";
  }

  pinch(from, to, factor) {
    this.viewport.move(from, to, factor);
    this.#model.update({});
  }

  /** Zoom, or slide sideways. Tell whether that was done: else the page scrolls. */
  wheel(point, { deltaX, deltaY, deltaMode, ctrlKey }) {
    const pixels = deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    if (Math.abs(deltaX) > Math.abs(deltaY)) {
      this.pinch(point, { ...point, x: point.x - deltaX * pixels }, 1);
    } else if (ctrlKey || this.viewport.zoomed || (deltaY < 0 && scrollY === 0)) {
      this.pinch(point, point, Math.exp(-deltaY * pixels * (ctrlKey ? 0.01 : 0.002))); // ctrlKey: a touchpad's pinch.
    } else {
      return false;
    }
    return true;
  }

  /** The request goes out at the end, so a drag that turns into a scroll or a pinch asks nothing. */
  drag(press) {
    const model = this.#model;
    const show = (draft) => {
      this.#draft = draft;
      model.update({});
    };
    const [grip, before, from] = [this.holds(press), model.mine, this.viewport.toAngles(press)];
    const slides = press.slides || !(model.tool ? model.tool.draw : model.mayVote);
    let last = press;
    return {
      move: (point) => {
        const to = this.viewport.toAngles(point);
        if (slides) {
          this.pinch(last, (last = point), 1);
        } else if (grip) {
          const moved = { ...before, pan: before.pan + to.pan - from.pan, tilt: before.tilt + to.tilt - from.tilt };
          show({ box: fit(grip === "corner" ? reaching(before, to) : moved, model.limits) });
        } else {
          const region = between(from, to);
          show({ region, box: !model.tool && fit(viewOf(region, model.limits.aspect), model.limits) });
        }
      },
      finish: () => {
        const { box, region } = this.#draft;
        show({});
        if (box) model.request(box);
        else if (region) model.tool?.draw?.(region);
      },
      cancel: () => show({}),
    };
  }

  /** Which part of the visitor's box a press here takes hold of: "corner", "inside" or null. */
  holds(point) {
    const { mine, tool } = this.#model;
    if (!mine || tool) return null;
    const angles = this.viewport.toAngles(point);
    const box = { ...mine, pan: nearestTurn(mine.pan, angles.pan) };
    const distance = (place) => {
      const { x, y } = this.viewport.toPoint(place);
      return Math.hypot(x - point.x, y - point.y);
    };
    const margin = point.mouse ? 9 : 16;
    const toCorner = Math.min(...CORNERS.map((corner) => distance(anglesAt(box, ...corner))));
    // However small the box, its middle is left for moving it.
    if (toCorner < margin && toCorner < distance(box)) return "corner";
    return reaching(box, angles).width <= box.width || distance(box) < margin ? "inside" : null;
  }
}
