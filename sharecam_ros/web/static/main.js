// Joins the connection, the model and the parts of the page.

import { Backdrop } from "./backdrop.js";
import { Connection } from "./connection.js";
import { bindControls, showPlaces, takeLinkedView } from "./controls.js";
import { element, notify } from "./dom.js";
import { toBox } from "./geometry.js";
import { listen } from "./gestures.js";
import { heatLayer } from "./heat.js";
import { LiveWindow } from "./live.js";
import { Model } from "./model.js";
import { OperatorPanel } from "./operator.js";
import { PanoramaWindow } from "./panorama.js";
import { Player } from "./player.js";
import { shapeWindows, showStatus } from "./status.js";

const ENDS_THE_VOTE = ["too_many_voters", "watch_only", "removed", "idle"];
const ENDS_THE_LOGIN = ["wrong_token", "too_many_guesses"];

let drawPending = false;
let lastState = "";

const send = (type, fields) => connection.send(type, fields);
const model = new Model(send, onChange);
const panorama = new PanoramaWindow(element("panorama"), model);
const backdrop = new Backdrop(model);
const live = new LiveWindow(element("live"), model);
const player = new Player(element("video"), send, (...picture) => live.show(...picture));
const operator = new OperatorPanel(model);

const connection = new Connection({
  hello(hello) {
    model.update({ hello, connected: true, ...(hello.may_vote ? {} : { mine: null }) });
    player.connect(hello.stream);
    operator.connect(hello);
    askForHeat();
  },
  limits(limits) {
    shapeWindows(limits);
    model.update({ limits });
    if (model.mine) model.request(model.mine); // Limits follow every hello, so this restores it.
  },
  state(state) {
    if (model.state && JSON.stringify(state) === lastState) return; // Only a sign of life.
    lastState = JSON.stringify(state);
    model.update({ state: { ...state, frame: toBox(state.frame), head: toBox(state.head) } });
  },
  crowd(crowd) {
    const shown = crowd.people.length + crowd.synthetic.length;
    const sampled = shown < crowd.people_total + crowd.synthetic_total;
    const people = crowd.people.filter((row) => row[4] !== model.hello.id).map(toBox);
    model.update({ crowd: { ...crowd, sampled, people, synthetic: crowd.synthetic.map(toBox) } });
  },
  heat(heat) {
    if (element("heat").checked) model.update({ heat: heatLayer(heat) });
  },
  places({ places, zones }) {
    model.update({ places, zones: zones.map(toBox) });
    operator.showLists();
  },
  turn: (turn) => model.update({ turn }),
  panorama: (message) => backdrop.update(message),
  panel: (panel) => operator.show(panel),
  binary: (data) => player.receive(data),
  error({ code, message }) {
    if (ENDS_THE_LOGIN.includes(code)) return operator.lock(message);
    notify(message);
    if (ENDS_THE_VOTE.includes(code)) model.update({ mine: null });
  },
  lost() {
    operator.show(null);
    model.update({ connected: false, state: null, crowd: null, heat: null, turn: null });
  },
});

function onChange(changed) {
  player.want(!model.paused && !document.hidden);
  if (changed.mine && model.limits) panorama.viewport.reveal(changed.mine);
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    showStatus(model);
    showPlaces(model);
    operator.showTools();
    panorama.draw();
  });
}

function askForHeat() {
  send("heat", { on: element("heat").checked });
  model.update({ heat: null });
}

function followLink() {
  const view = takeLinkedView();
  if (view && model.limits) model.request(view);
  else if (view) model.update({ mine: view });
}

listen(element("panorama"), model, panorama);
listen(element("live"), model, live);
bindControls(model, panorama.viewport);
followLink();
addEventListener("hashchange", followLink);
document.addEventListener("visibilitychange", () => model.update({}));
element("heat").onchange = askForHeat;
const resizes = new ResizeObserver(() => {
  live.draw();
  model.update({});
});
for (const id of ["live", "panorama"]) resizes.observe(element(id));
