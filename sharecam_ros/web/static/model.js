// Everything that the page shows, and the visitor's own request.

import { fit } from "./geometry.js";

const SEND_EVERY_MS = 50;

export class Model {
  connected = false;
  limits = null;
  backdrop = null; // {image, pan, tilt}
  state = null; // The gateway's last state message, with `frame` and `head` as boxes.
  crowd = null;
  heat = null; // {image, pan, tilt}
  mine = null;

  #send;
  #onChange;
  #sendTimer = null;
  #unsent = false;

  constructor(send, onChange) {
    this.#send = send;
    this.#onChange = onChange;
  }

  update(fields) {
    Object.assign(this, fields);
    this.#onChange();
  }

  /** What the camera shows, or failing that what it has been told to show. */
  get view() {
    return this.state?.head ?? this.state?.frame ?? null;
  }

  /** The box that a click, a key or a zoom starts from. */
  get start() {
    const { pan, tilt } = this.view ?? { pan: 0, tilt: 0 };
    return this.mine ?? fit({ pan, tilt, width: 0.6 * this.limits.width[1] }, this.limits);
  }

  /** Ask for the nearest possible box, or withdraw with null. */
  request(box) {
    this.update({ mine: box && fit(box, this.limits) });
    this.#unsent = true;
    if (this.#sendTimer === null) this.#flush();
  }

  zoom(factor, from = this.start) {
    this.request({ ...from, width: from.width / factor });
  }

  #flush() {
    this.#sendTimer = this.#unsent ? setTimeout(() => this.#flush(), SEND_EVERY_MS) : null;
    if (this.#unsent) this.#send(this.mine ? "request" : "withdraw", this.mine);
    this.#unsent = false;
  }
}
