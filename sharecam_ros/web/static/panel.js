// The words, figures and controls around the two windows.

import { reach, satisfaction } from "./geometry.js";

const NOTICE_MS = 6000;
const CAMERA = {
  ready: ["Camera ready", "good"],
  moving: ["Camera moving", "busy"],
  not_ready: ["Camera not ready", "warn"],
  absent: ["No camera", "warn"],
};

export const element = (id) => document.getElementById(id);

let noticeTimer;

export function notify(text) {
  Object.assign(element("notice"), { textContent: text, hidden: false });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (element("notice").hidden = true), NOTICE_MS);
}

export function bindControls(model) {
  element("withdraw").onclick = () => model.request(null);
  element("zoom").oninput = ({ target }) => {
    const [narrowest, widest] = model.limits.width;
    model.request({ ...model.start, width: widest * (narrowest / widest) ** target.valueAsNumber });
  };
}

/** Shape both windows after the camera, and give them the same height. */
export function shapeWindows(limits) {
  const { pan, tilt } = reach(limits);
  const aspect = (pan[1] - pan[0]) / (tilt[1] - tilt[0]);
  const { style } = document.documentElement;
  style.setProperty("--live-aspect", limits.aspect);
  style.setProperty("--panorama-aspect", aspect);
  style.setProperty("--columns", `${limits.aspect}fr ${Math.min(aspect, 2 * limits.aspect)}fr`);
}

export function showPanel(model) {
  showStatus(model);
  showRequest(model);
  element("heat-legend").hidden = !model.heat;
}

function showStatus({ connected, limits, state, crowd }) {
  const waiting = limits ? "Reconnecting…" : "Connecting…";
  write("connection", ...(connected ? ["Connected", "good"] : [waiting, "warn"]));
  if (!state) write("camera", "Camera unknown", "idle");
  else if (!state.solver) write("camera", "No solver", "warn");
  else write("camera", ...CAMERA[state.camera]);

  const synthetic = crowd?.synthetic_total ?? 0;
  const total = (crowd?.people_total ?? 0) + synthetic;
  const users = state?.solver ? state.users : total;
  const note = synthetic ? ` (${count(synthetic)} synthetic)` : "";
  write("users", `${count(users)} ${users === 1 ? "user" : "users"}${note}`);
  element("users").hidden = !state;
  element("synthetic").hidden = !synthetic;
  write("sample", crowd?.sampled ? `A sample of ${count(total)} requests` : "");

  write("pose", state?.head ? describe(state.head) : "");
  element("no-video").hidden = Boolean(state?.video);
  element("no-video").lastChild.textContent = connected ? "The camera is sending no picture." : waiting;
}

function showRequest({ connected, limits, mine, view, state }) {
  const share = mine && view ? satisfaction(mine, view) : 0;
  const percent = Math.round(100 * share);
  write("request", mine ? describe(mine) : "");
  write("share", `${percent}%`);
  element("share").hidden = !mine;
  element("meter").value = share;
  element("invitation").hidden = Boolean(mine) || !connected;
  element("withdraw").disabled = !mine;
  element("zoom").disabled = !limits;

  let verdict = "of your request is being met.";
  if (!mine) verdict = "None yet. Drag a box on the panorama to steer the camera.";
  else if (!connected) verdict = "Your request will be sent again when the connection is back.";
  else if (percent === 0 && state?.users > 1 && state.frame && !satisfaction(mine, state.frame)) {
    verdict = "Others are ahead for now. Join them, or bring a friend.";
  }
  write("verdict", verdict);

  if (mine) {
    const [narrowest, widest] = limits.width;
    element("zoom").value = Math.log(mine.width / widest) / Math.log(narrowest / widest) || 0;
  }
}

function write(id, text, level) {
  const target = element(id);
  if (target.textContent !== text) target.textContent = text; // Screen readers repeat every write.
  if (level) target.dataset.level = level;
}

const count = (number) => number.toLocaleString("en");

function describe({ pan, tilt, width }) {
  const angle = (degrees) => `${(Math.round(10 * degrees) / 10).toFixed(1)}°`.replace("-", "−");
  return `pan ${angle(pan)} · tilt ${angle(tilt)} · ${angle(width)} wide`;
}
