// The WebSocket to the gateway. It comes back by itself.

import { address, checkToken } from "./token.js";

const SILENCE_MS = 6000; // The gateway speaks at least once a second.
const RETRY_MS = { first: 250, most: 3000 };

export class Connection {
  #socket = null;
  #timer;
  #retryMs = RETRY_MS.first;
  #handlers;

  /** `handlers` has a function for each type of message, and `binary` and `lost`. */
  constructor(handlers) {
    this.#handlers = handlers;
    // A page kept for the back button would otherwise go on voting.
    addEventListener("pagehide", () => this.#drop());
    this.#open();
  }

  send(type, fields) {
    if (this.#socket?.readyState === WebSocket.OPEN) {
      this.#socket.send(JSON.stringify({ type, ...fields }));
    }
  }

  async #open() {
    await checkToken(); // A WebSocket would not say why it failed.
    const socket = new WebSocket(address("ws").href.replace(/^http/, "ws"));
    socket.binaryType = "arraybuffer";
    this.#socket = socket;
    this.#after(SILENCE_MS, () => this.#drop());
    socket.onmessage = ({ data }) => {
      this.#after(SILENCE_MS, () => this.#drop());
      if (typeof data !== "string") return this.#handlers.binary(data);
      const message = JSON.parse(data);
      if (message.type === "hello") this.#retryMs = RETRY_MS.first;
      this.#handlers[message.type]?.(message);
    };
    socket.onclose = () => this.#drop();
  }

  #drop() {
    if (!this.#socket) return;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
    this.#handlers.lost();
    // At random, so that a restarted gateway does not get everyone in the same instant.
    this.#after(this.#retryMs * (0.5 + Math.random()), () => this.#open());
    this.#retryMs = Math.min(2 * this.#retryMs, RETRY_MS.most);
  }

  #after(delayMs, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, delayMs);
  }
}
