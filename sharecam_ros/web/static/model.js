// Everything that the page shows, and the visitor's own request.

import { session } from "./dom.js";
import { fit } from "./geometry.js";

const SEND_EVERY_MS = 50;

export class Model {
  // The gateway's last message of each type, with its rows made into boxes.
  hello = null;
  limits = null;
  state = null;
  crowd = null;
  turn = null;
  panel = null;
  places = [];
  zones = [];
  // Pictures on the panorama: {image, pan, tilt}.
  backdrop = null;
  heat = null;

  connected = false;
  paused = false;
  mine = session.get("box");
  /** What an operator has chosen to do on the panorama, in place of voting: {click, draw}. */
  tool = null;
  /** The box of the voter whom an operator has picked. */
  picked = null;

  #onChange;
  #sendTimer = null;
  #unsent = false;

  constructor(send, onChange) {
    this.send = send;
    this.#onChange = onChange;
  }

  update(fields) {
    Object.assign(this, fields);
    if ("mine" in fields && !this.panel?.steering) session.set("box", this.mine);
    this.#onChange(fields);
  }

  get mayVote() {
    return Boolean(this.limits && (this.hello.may_vote || this.panel?.steering));
  }

  /** The box that a click, a key or a zoom starts from. */
  get start() {
    const { pan, tilt } = this.state?.head ?? this.state?.frame ?? { pan: 0, tilt: 0 };
    return this.mine ?? fit({ pan, tilt, width: 0.6 * this.limits.width[1] }, this.limits);
  }

  /** Ask for the nearest possible box, or withdraw with null. */
  request(box) {
    if (!this.mayVote) return;
    this.update({ mine: box && fit(box, this.limits) });
    this.#unsent = true;
    if (this.#sendTimer === null) this.#flush();
  }

  zoom(factor) {
    this.request({ ...this.start, width: this.start.width / factor });
  }

  #flush() {
    this.#sendTimer = this.#unsent ? setTimeout(() => this.#flush(), SEND_EVERY_MS) : null;
    const [set, clear] = this.panel?.steering ? ["override", "release"] : ["request", "withdraw"];
    if (this.#unsent) this.send(this.mine ? set : clear, this.mine);
    this.#unsent = false;
  }
}
