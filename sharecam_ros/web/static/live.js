// The live window: the video, on which one can draw too.

import { throughLens } from "./geometry.js";
import { COLOURS, outline, prepare } from "./paint.js";

export class LiveWindow {
  #canvas;
  #model;
  #picture = null; // {source, aspect, view}
  #selection = null;

  constructor(canvas, model) {
    this.#canvas = canvas;
    this.#model = model;
  }

  show(source, width, height) {
    if (this.#model.paused) return;
    this.#picture?.source.close?.();
    this.#picture = { source, aspect: width / height, view: this.#model.state?.head };
    this.draw();
  }

  click(point) {
    const view = this.#view;
    if (view) this.#model.request({ ...this.#toBox(view, point, 0), width: (this.#model.mine ?? view).width });
  }

  pinch(_from, _to, factor) {
    this.#model.zoom(factor);
  }

  /** The request goes out at the end, or the picture would move away under the pointer. */
  drag(press) {
    const select = (selection) => {
      this.#selection = selection;
      this.draw();
    };
    return {
      move: ({ x, y }) => {
        const { limits, mayVote } = this.#model;
        if (!this.#view || !mayVote) return;
        const least = (this.#size.width * limits.width[0]) / this.#view.width;
        const width = Math.max(Math.abs(x - press.x), Math.abs(y - press.y) * limits.aspect, least);
        select({ x: (x + press.x) / 2, y: (y + press.y) / 2, width, height: width / limits.aspect });
      },
      finish: () => {
        const [view, selection] = [this.#view, this.#selection];
        if (view && selection) this.#model.request(this.#toBox(view, selection, selection.width));
        select(null);
      },
      cancel: () => select(null),
    };
  }

  draw() {
    const context = prepare(this.#canvas);
    const { clientWidth, clientHeight } = this.#canvas;
    if (this.#picture) {
      const { width, height } = this.#size;
      context.drawImage(this.#picture.source, (clientWidth - width) / 2, (clientHeight - height) / 2, width, height);
    }
    if (this.#selection) {
      const { x, y, width, height } = this.#selection;
      const path = new Path2D();
      path.rect(x - width / 2, y - height / 2, width, height);
      outline(context, path, COLOURS.mine, { width: 3, fill: 0.14 });
    }
  }

  /** What the picture on the screen shows. A paused one is not where the head is now. */
  get #view() {
    return this.#model.paused ? this.#picture?.view : this.#model.state?.head;
  }

  /** A picture of another shape than the window is fitted inside it. */
  get #size() {
    const aspect = this.#picture?.aspect ?? this.#model.limits.aspect;
    const width = Math.min(this.#canvas.clientWidth, this.#canvas.clientHeight * aspect);
    return { width, height: width / aspect };
  }

  #toBox(view, { x, y }, pixels) {
    const { width, height } = this.#size;
    const [right, up] = [(2 * x - this.#canvas.clientWidth) / width, (this.#canvas.clientHeight - 2 * y) / height];
    return throughLens(view, right, up, pixels / width);
  }
}
