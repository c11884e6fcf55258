// A visitor's buttons: zoom, withdraw, places, links, snapshots, pause and full screen.

import { element, make, notify, showList } from "./dom.js";
import { address } from "./token.js";

const VIEWPORT_STEPS = { "look-left": [1, -0.25], "look-right": [1, 0.25], "look-out": [0.5, 0], "look-in": [2, 0] };

export function bindControls(model, viewport) {
  element("withdraw").onclick = () => model.request(null);
  element("zoom").oninput = ({ target }) => {
    if (!model.limits) return;
    const [narrowest, widest] = model.limits.width;
    model.request({ ...model.start, width: widest * (narrowest / widest) ** target.valueAsNumber });
  };
  for (const [id, step] of Object.entries(VIEWPORT_STEPS)) {
    element(id).onclick = () => {
      if (model.limits) viewport.step(...step, model.mine);
      model.update({});
    };
  }
  element("pause").onclick = () => {
    model.update({ paused: !model.paused });
    element("pause").ariaPressed = model.paused;
  };
  element("full-screen").hidden = !document.fullscreenEnabled;
  element("full-screen").onclick = () =>
    document.fullscreenElement ? document.exitFullscreen() : element("live-window").requestFullscreen();
  element("snapshot").onclick = saveSnapshot;
  element("link").onclick = () => shareLink(model.mine ?? model.state?.head);
}

export function showPlaces(model) {
  const places = new Map(model.places.map((place) => [JSON.stringify(place), place]));
  showList(element("places"), model.mayVote ? places : [], (place) =>
    make("button", { textContent: place.name, onclick: () => model.request(place) }));
}

/** The view in the address bar, which is taken out so that a reload keeps later changes. */
export function takeLinkedView() {
  const numbers = /^#view=(.+),(.+),(.+)$/.exec(location.hash)?.slice(1).map(Number);
  if (!numbers?.every(Number.isFinite)) return null;
  history.replaceState(null, "", location.pathname + location.search);
  const [pan, tilt, width] = numbers;
  return { pan, tilt, width };
}

async function shareLink(box) {
  if (!box) return notify("Draw a box first.");
  const view = [box.pan, box.tilt, box.width].map((angle) => Number(angle.toFixed(2)));
  const link = `${location.origin}${location.pathname}#view=${view}`;
  try {
    await navigator.clipboard.writeText(link);
    notify("The link to this view is copied.", "good");
  } catch {
    prompt("The link to this view:", link); // Plain HTTP has no clipboard.
  }
}

async function saveSnapshot() {
  const response = await fetch(address("snapshot.jpg")).catch(() => null);
  if (!response?.ok) return notify("There is no picture to save.");
  const href = URL.createObjectURL(await response.blob());
  const time = new Date().toISOString().slice(0, 19).replaceAll(":", "-");
  make("a", { href, download: `sharecam-${time}.jpg` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
