// Which part of the panorama its window shows. Points are CSS pixels from the canvas's corner.

import { clamp, nearestTurn, reach } from "./geometry.js";

const CLOSE_UP_SHARE = 0.25; // At most zoom, the narrowest box takes this much of the window.

export class Viewport {
  #canvas;
  #model;
  #centre = { pan: 0, tilt: 0 };
  #zoom = 1; // 1 shows all that the camera can reach.

  constructor(canvas, model) {
    this.#canvas = canvas;
    this.#model = model;
  }

  get zoomed() {
    return this.#zoom > 1;
  }

  /** The window's size, its centre, and its pixels for a degree, kept within the camera's reach. */
  get frame() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const { limits } = this.#model;
    const { pan, tilt } = reach(limits);
    const least = Math.min(width / (pan[1] - pan[0]), height / (tilt[1] - tilt[0])) || 1;
    this.#zoom = clamp(this.#zoom, [1, Math.max(4, (CLOSE_UP_SHARE * width) / limits.width[0] / least)]);
    const scale = least * this.#zoom;
    const within = (angle, [low, high], pixels) => {
      const margin = Math.min(pixels / scale, high - low) / 2;
      return clamp(angle, [low + margin, high - margin]);
    };
    const centre = this.#centre;
    centre.pan = limits.endless ? nearestTurn(centre.pan, 0) : within(centre.pan, pan, width);
    centre.tilt = within(centre.tilt, tilt, height);
    return { ...centre, scale, width, height };
  }

  toAngles({ x, y }, { pan, tilt, scale, width, height } = this.frame) {
    return { pan: pan + (x - width / 2) / scale, tilt: tilt - (y - height / 2) / scale };
  }

  toPoint(angles, { pan, tilt, scale, width, height } = this.frame) {
    return { x: width / 2 + (angles.pan - pan) * scale, y: height / 2 - (angles.tilt - tilt) * scale };
  }

  /** Zoom by `factor`, and bring what was at the point `from` to the point `to`. */
  move(from, to, factor = 1) {
    const held = this.toAngles(from);
    this.#zoom *= factor;
    const there = this.toAngles(to);
    this.#centre.pan += held.pan - there.pan;
    this.#centre.tilt += held.tilt - there.tilt;
  }

  /** Zoom by `factor` towards a box, or the middle, and go right by a share of the window. */
  step(factor, right, box) {
    const frame = this.frame;
    const middle = { x: frame.width / 2, y: frame.height / 2 };
    if (factor > 1 && box) this.#centre = { pan: box.pan, tilt: box.tilt };
    this.#zoom *= factor;
    this.move({ ...middle, x: middle.x + right * frame.width }, middle);
  }

  /** Centre on a box if it is out of sight. */
  reveal({ pan, tilt }) {
    const frame = this.frame;
    const { x, y } = this.toPoint({ pan: nearestTurn(pan, frame.pan), tilt }, frame);
    if (x < 0 || x > frame.width || y < 0 || y > frame.height) this.#centre = { pan, tilt };
  }
}
