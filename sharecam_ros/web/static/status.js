// The words and figures around the two windows.

import { describe, element, enable, write } from "./dom.js";
import { reach } from "./geometry.js";
import { BEING_MET, verdict } from "./verdict.js";

const SETTLE_MS = 1000; // A screen reader is told what has stood for this long.
const CAMERA = {
  ready: ["Camera ready", "good"],
  moving: ["Camera moving", "busy"],
  not_ready: ["Camera not ready", "warn"],
  absent: ["No camera", "warn"],
};
const OPERATOR = { hold: "Operator holds", override: "Operator steers" };

let announcement = { gist: null, timer: null };

/** Shape both windows after the camera, and give them the same height. */
export function shapeWindows(limits) {
  const { pan, tilt } = reach(limits);
  const aspect = (pan[1] - pan[0]) / (tilt[1] - tilt[0]);
  const share = Math.min(Math.max(aspect / limits.aspect, 1), 1.6);
  const { style } = document.documentElement;
  style.setProperty("--live-aspect", limits.aspect);
  style.setProperty("--panorama-aspect", aspect);
  style.setProperty("--columns", `1fr ${share}fr`);
  style.setProperty("--row-aspect", limits.aspect * (1 + share));
}

export function showStatus(model) {
  showSystem(model);
  showRequest(model);
  element("heat-legend").hidden = !model.heat;
  element("zone-legend").hidden = !model.zones.length;
}

function showSystem({ connected, limits, state, crowd, paused }) {
  const waiting = limits ? "Reconnecting…" : "Connecting…";
  write("connection", ...(connected ? ["Connected", "good"] : [waiting, "warn"]));
  if (!state) write("camera", "Camera unknown", "idle");
  else if (!state.solver) write("camera", "No solver", "warn");
  else if (state.head && state.control in OPERATOR) write("camera", OPERATOR[state.control], "busy");
  else write("camera", ...CAMERA[state.camera]);

  const synthetic = crowd?.synthetic_total ?? 0;
  const total = (crowd?.people_total ?? 0) + synthetic;
  const users = state?.solver ? state.users : total;
  const note = synthetic ? ` (${count(synthetic)} synthetic)` : "";
  write("users", `${count(users)} ${users === 1 ? "user" : "users"}${note}`);
  element("users").hidden = !state;
  element("synthetic").hidden = !synthetic;
  write("sample", crowd?.sampled ? `A sample of ${count(total)} requests` : "");

  write("live-title", paused ? "Paused" : "Live");
  write("pose", state?.head && !paused ? describe(state.head) : "");
  element("no-video").hidden = paused || Boolean(state?.video && !state.blind);
  const cause = state?.blind
    ? "It is hidden to protect a keep-out zone, until the camera says where it looks."
    : "The camera is sending no picture.";
  write("no-video-cause", connected ? cause : waiting);
}

function showRequest(model) {
  const { connected, limits, mine, mayVote, state, tool } = model;
  const { share, text } = verdict(model);
  const percent = share === null ? "" : `${Math.round(100 * share)}%`;
  write("request", mine ? describe(mine) : "");
  write("share", percent);
  write("verdict", text);
  element("share").hidden = !percent;
  element("met").hidden = !percent || text === BEING_MET;
  element("meter").value = share ?? 0;
  write("invitation", tool?.hint ?? "Drag a box around what you want to see");
  element("invitation").hidden = !tool && (Boolean(mine) || !connected || !mayVote);
  element("steering").hidden = Boolean(limits) && !mayVote;
  enable("withdraw", Boolean(mine));

  if (mine && limits) {
    const [narrowest, widest] = limits.width;
    element("zoom").value = Math.log(mine.width / widest) / Math.log(narrowest / widest) || 0;
    element("zoom").ariaValueText = `${mine.width.toFixed(1)}° wide`;
  }

  // Neither a countdown nor the figures of a moving head are read out.
  const gist = [text.replace(/\d+/, ""), state?.camera === "moving" || percent].join();
  if (gist !== announcement.gist) {
    clearTimeout(announcement.timer);
    write("announcement", "");
    const speak = () => write("announcement", document.querySelector(".result").innerText.replace(/\s+/g, " "));
    announcement = { gist, timer: setTimeout(speak, SETTLE_MS) };
  }
}

const count = (number) => number.toLocaleString("en");
