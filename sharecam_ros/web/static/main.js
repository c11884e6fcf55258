// Joins the connection, the model and the two windows.

import { Connection, address } from "./connection.js";
import { toBox } from "./geometry.js";
import { listen } from "./gestures.js";
import { heatLayer } from "./heat.js";
import { LiveWindow } from "./live.js";
import { Model } from "./model.js";
import { bindControls, element, notify, shapeWindows, showPanel } from "./panel.js";
import { PanoramaWindow } from "./panorama.js";

const PICTURES_AHEAD = 2; // Asking ahead hides the round trip.

let userId = null;
let drawPending = false;

const model = new Model((type, fields) => connection.send(type, fields), redraw);
const panorama = new PanoramaWindow(element("panorama"), model);
const live = new LiveWindow(element("live"), model);

const connection = new Connection({
  hello({ id, panorama: extent }) {
    userId = id;
    model.update({ connected: true });
    loadBackdrop(extent);
    askForHeat();
    for (let i = 0; i < PICTURES_AHEAD; i++) connection.send("video");
  },
  limits(limits) {
    shapeWindows(limits);
    model.update({ limits });
    if (model.mine) model.request(model.mine); // Limits follow every hello, so this restores it.
  },
  state(state) {
    model.update({ state: { ...state, frame: toBox(state.frame), head: toBox(state.head) } });
  },
  crowd(crowd) {
    const shown = crowd.people.length + crowd.synthetic.length;
    const sampled = shown < crowd.people_total + crowd.synthetic_total;
    const people = crowd.people.filter((row) => row[4] !== userId).map(toBox);
    model.update({ crowd: { ...crowd, sampled, people, synthetic: crowd.synthetic.map(toBox) } });
  },
  heat(heat) {
    if (element("heat").checked) model.update({ heat: heatLayer(heat) });
  },
  async picture(jpeg) {
    await live.show(jpeg);
    // A hidden tab gets no animation frames, and so costs no video.
    requestAnimationFrame(() => connection.send("video"));
  },
  error({ code, message }) {
    notify(message);
    if (code === "too_many_voters") model.update({ mine: null });
  },
  lost() {
    model.update({ connected: false, state: null, crowd: null, heat: null });
  },
});

function redraw() {
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    panorama.draw();
    showPanel(model);
  });
}

function loadBackdrop(extent) {
  if (!extent) return model.update({ backdrop: null });
  const image = new Image();
  image.onload = () => model.update({ backdrop: { image, ...extent } });
  image.src = address("panorama.jpg");
}

function askForHeat() {
  connection.send("heat", { on: element("heat").checked });
  model.update({ heat: null });
}

listen(element("panorama"), model, panorama);
listen(element("live"), model, live);
bindControls(model);
element("heat").onchange = askForHeat;
new ResizeObserver(() => {
  live.draw();
  redraw();
}).observe(document.querySelector("main"));
