// The live window: the video, on which one can draw too.

import { throughLens } from "./geometry.js";
import { COLOURS, outline, prepare } from "./paint.js";

export class LiveWindow {
  pinchPower = 1; // Spreading two fingers magnifies the picture.
  #canvas;
  #model;
  #picture = null;
  #decoding = Promise.resolve();
  #selection = null;

  constructor(canvas, model) {
    this.#canvas = canvas;
    this.#model = model;
  }

  /** Show a JPEG, after those given before it. One that is damaged is skipped. */
  show(jpeg) {
    this.#decoding = this.#decoding.then(async () => {
      const picture = await createImageBitmap(jpeg).catch(() => null);
      if (!picture) return;
      this.#picture?.close();
      this.#picture = picture;
      this.draw();
    });
    return this.#decoding;
  }

  click(point) {
    const { view, mine } = this.#model;
    if (view) this.#model.request({ ...this.#toBox(view, point, 0), width: (mine ?? view).width });
  }

  /** The request goes out at the end, or the picture would move away under the pointer. */
  drag(press) {
    const select = (rect) => {
      this.#selection = rect;
      this.draw();
    };
    return {
      move: ({ x, y }) => {
        const { view, limits } = this.#model;
        if (!view) return;
        const least = (this.#pictureWidth() * limits.width[0]) / view.width;
        const width = Math.max(Math.abs(x - press.x), Math.abs(y - press.y) * limits.aspect, least);
        const height = width / limits.aspect;
        select([press.x - (x < press.x ? width : 0), press.y - (y < press.y ? height : 0), width, height]);
      },
      finish: () => {
        if (this.#selection && this.#model.view) {
          const [left, top, width, height] = this.#selection;
          const centre = { x: left + width / 2, y: top + height / 2 };
          this.#model.request(this.#toBox(this.#model.view, centre, width));
        }
        select(null);
      },
      cancel: () => select(null),
    };
  }

  draw() {
    const context = prepare(this.#canvas);
    if (this.#picture) {
      const width = this.#pictureWidth();
      const height = (width * this.#picture.height) / this.#picture.width;
      const { clientWidth, clientHeight } = this.#canvas;
      context.drawImage(this.#picture, (clientWidth - width) / 2, (clientHeight - height) / 2, width, height);
    }
    if (this.#selection) outline(context, [this.#selection], COLOURS.mine, { width: 3, fill: 0.14 });
  }

  /** A picture of another shape than the window is fitted inside it. */
  #pictureWidth() {
    const { clientWidth, clientHeight } = this.#canvas;
    if (!this.#picture) return clientWidth;
    return Math.min(clientWidth, (clientHeight * this.#picture.width) / this.#picture.height);
  }

  #toBox(view, { x, y }, width) {
    const unit = this.#pictureWidth();
    const right = (x - this.#canvas.clientWidth / 2) / unit;
    return throughLens(view, right, (this.#canvas.clientHeight / 2 - y) / unit, width / unit);
  }
}
