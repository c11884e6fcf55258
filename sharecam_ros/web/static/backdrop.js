// The picture behind the boxes. It is loaded whole, and then kept up to date by patches.

import { make } from "./dom.js";
import { address } from "./token.js";

export class Backdrop {
  #model;
  #version = null;
  #work = Promise.resolve();

  constructor(model) {
    this.#model = model;
  }

  /** Follow a `panorama` message, after those before it. */
  update(message) {
    this.#work = this.#work.then(() => this.#apply(message)).catch(() => (this.#version = null));
  }

  async #apply({ version, extent, patch }) {
    let { image } = this.#model.backdrop ?? {};
    if (image && patch && version - 1 === this.#version) {
      const bytes = Uint8Array.from(atob(patch.jpeg), (letter) => letter.charCodeAt(0));
      const picture = await createImageBitmap(new Blob([bytes]));
      const scale = image.width / 360; // Only a full sphere gets patches.
      for (const turn of [-360, 0, 360]) {
        image.getContext("2d").drawImage(picture, (patch.pan[0] + turn + 180) * scale, (90 - patch.tilt[1]) * scale);
      }
    } else if (extent) {
      const picture = await createImageBitmap(await (await fetch(address("panorama.jpg"))).blob());
      image = make("canvas", { width: picture.width, height: picture.height });
      image.getContext("2d").drawImage(picture, 0, 0);
    }
    this.#version = version;
    this.#model.update({ backdrop: extent && { image, ...extent } });
  }
}
