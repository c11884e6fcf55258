// Gets the video, as H.264 where the browser plays it and else as JPEG, and only while it is seen.

const JPEGS_AHEAD = 2; // Asking ahead hides the round trip.
const CONFIRM_MS = 400;
const PATIENCE = 100; // Fragments after which a player that has not started is given up.
const MAX_LAG_SEC = 1;
const KEPT_SEC = 60; // Longer than the time between two key frames.
const Source = window.MediaSource ?? window.ManagedMediaSource;

/** A key frame starts with the MP4 header, whose first box is ftyp. */
const isKey = (bytes) => String.fromCharCode(...bytes.subarray(4, 8)) === "ftyp";

export class Player {
  #video;
  #send;
  #show;
  #wanted = false;
  #mediaType = null; // Null for JPEG.
  #stream = null;
  #received = 0;
  #confirmed = 0;
  #asked = 0;
  #jpeg = null; // One that comes during a pause is kept, as an unchanged picture is not sent again.
  #decoding = Promise.resolve();

  /** `show(source, width, height)` gets each picture. */
  constructor(video, send, show) {
    this.#video = video;
    this.#send = send;
    this.#show = show;
    setInterval(() => this.#received > this.#confirmed && this.#confirm(), CONFIRM_MS);
    const onFrame = () => {
      if (this.#wanted && this.#mediaType) show(video, video.videoWidth, video.videoHeight);
      video.requestVideoFrameCallback(onFrame);
    };
    video.requestVideoFrameCallback?.(onFrame);
  }

  /** Begin on a new connection, whose stream has this type. */
  connect(mediaType) {
    const playable = mediaType && Source?.isTypeSupported(mediaType) && this.#video.requestVideoFrameCallback;
    this.#mediaType = playable ? mediaType : null;
    this.#received = this.#confirmed = this.#asked = 0;
    this.#restart();
  }

  want(wanted) {
    if (wanted === this.#wanted) return;
    this.#wanted = wanted;
    this.#restart();
  }

  receive(data) {
    const bytes = new Uint8Array(data);
    if (bytes[0] === 0xff) {
      this.#asked--;
      this.#jpeg = new Blob([data]);
      return this.#showJpeg();
    }
    this.#received += data.byteLength;
    if (!this.#wanted || !this.#mediaType) return;
    // What was on its way before a restart is of no use.
    if (isKey(bytes)) {
      this.#stream ??= new Stream(this.#video, this.#mediaType, () => this.#giveUp(), () => this.#rejoin());
    }
    this.#stream?.append(bytes);
  }

  #restart() {
    this.#stream?.close();
    this.#stream = null;
    if (this.#mediaType) this.#confirm();
    else this.#showJpeg();
  }

  /** Whoever joins the stream gets a key frame. */
  #rejoin() {
    this.#send("stream", { on: false, received: this.#received });
    this.#confirm();
  }

  #giveUp() {
    this.#mediaType = null;
    this.#confirm();
    this.#restart();
  }

  #confirm() {
    this.#confirmed = this.#received;
    this.#send("stream", { on: this.#wanted && Boolean(this.#mediaType), received: this.#received });
  }

  /** Show the newest JPEG, and then ask for more. A damaged one is skipped. */
  #showJpeg() {
    this.#decoding = this.#decoding.then(async () => {
      if (!this.#wanted || this.#mediaType) return;
      const jpeg = this.#jpeg;
      this.#jpeg = null;
      const picture = jpeg && (await createImageBitmap(jpeg).catch(() => null));
      if (picture) this.#show(picture, picture.width, picture.height);
      for (; this.#asked < JPEGS_AHEAD; this.#asked++) this.#send("video");
    });
  }
}

/** Feeds fragments of MP4 to a video element, and keeps it at the newest. */
class Stream {
  #video;
  #fail;
  #askForKey;
  #awaitsKey = false;
  #keyTime = 0;
  #buffer = null;
  #waiting = [];
  #count = 0;

  constructor(video, mediaType, fail, askForKey) {
    const source = new Source();
    this.#video = video;
    this.#fail = video.onerror = fail;
    this.#askForKey = askForKey;
    source.addEventListener("sourceopen", () => {
      URL.revokeObjectURL(video.src);
      this.#buffer = source.addSourceBuffer(mediaType);
      this.#buffer.mode = "sequence"; // So a skip to a key frame leaves no gap.
      this.#buffer.onupdateend = () => this.#feed();
      this.#feed();
    }, { once: true });
    video.src = URL.createObjectURL(source);
    video.play().catch(({ name }) => name !== "AbortError" && this.#fail?.());
  }

  append(fragment) {
    if (++this.#count === PATIENCE && !this.#video.currentTime) return this.#fail();
    if (isKey(fragment)) [this.#waiting, this.#awaitsKey] = [[], false];
    this.#waiting.push(fragment);
    this.#feed();
  }

  close() {
    this.#fail = this.#video.onerror = null;
    this.#video.pause();
  }

  #feed() {
    const [video, buffer] = [this.#video, this.#buffer];
    if (!this.#fail || !buffer || buffer.updating) return;
    try {
      const { buffered } = buffer;
      const end = buffered.length ? buffered.end(buffered.length - 1) : 0;
      this.#catchUp(end - video.currentTime);
      if (end && end - buffered.start(0) > 2 * KEPT_SEC) return buffer.remove(0, end - KEPT_SEC);
      if (!this.#waiting.length) return;
      if (isKey(this.#waiting[0])) this.#keyTime = end;
      // All at once: a busy browser cannot take a turn for each fragment.
      const data = new Uint8Array(this.#waiting.reduce((sum, { length }) => sum + length, 0));
      let offset = 0;
      for (const fragment of this.#waiting.splice(0)) {
        data.set(fragment, offset);
        offset += fragment.length;
      }
      buffer.appendBuffer(data);
    } catch {
      this.#fail();
    }
  }

  /** Play faster. Far behind, jump to a key frame, as any other jump would decode the whole way. */
  #catchUp(lagSec) {
    const video = this.#video;
    video.playbackRate = lagSec > 0.3 ? 2 : lagSec > 0.1 ? 1.2 : 1;
    if (lagSec < MAX_LAG_SEC || video.seeking) return;
    if (this.#keyTime > video.currentTime) {
      video.currentTime = this.#keyTime + 0.001;
    } else if (!this.#awaitsKey) {
      this.#awaitsKey = true;
      this.#askForKey();
    }
  }
}
