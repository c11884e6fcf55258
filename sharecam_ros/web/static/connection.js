// The WebSocket to the gateway. It comes back by itself.

const SILENCE_MS = 6000; // The gateway speaks at least once a second.
const RETRY_MS = { first: 250, most: 3000 };

/** An address beside the page, wherever a proxy has put it, with the page's token. */
export function address(name) {
  const url = new URL(name, location.href);
  const token = new URLSearchParams(location.search).get("token");
  if (token) url.searchParams.set("token", token);
  return url;
}

export class Connection {
  #socket = null;
  #timer;
  #retryMs = RETRY_MS.first;
  #handlers;

  /** `handlers` has a function for each type of message, and `picture` and `lost`. */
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

  #open() {
    const socket = new WebSocket(address("ws").href.replace(/^http/, "ws"));
    this.#socket = socket;
    this.#after(SILENCE_MS, () => this.#drop());
    socket.onmessage = ({ data }) => {
      this.#after(SILENCE_MS, () => this.#drop());
      if (data instanceof Blob) return this.#handlers.picture(data);
      const message = JSON.parse(data);
      if (message.type === "hello") this.#retryMs = RETRY_MS.first;
      this.#handlers[message.type]?.(message);
    };
    socket.onclose = () => this.#drop();
    socket.onerror = reloadIfLockedOut;
  }

  #drop() {
    if (!this.#socket) return;
    this.#socket.onmessage = this.#socket.onclose = this.#socket.onerror = null;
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

/** A WebSocket does not say why it failed. If the token has changed, the page must ask for it. */
async function reloadIfLockedOut() {
  const response = await fetch(address("."), { method: "HEAD" }).catch(() => null);
  if (response?.status === 401) location.reload();
}
