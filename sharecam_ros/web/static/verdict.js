// What the page tells a visitor about their request.

import { overlap, satisfaction } from "./geometry.js";

export const BEING_MET = "of your request is being met.";
const OPERATOR = {
  hold: "An operator is holding the camera still.",
  override: "An operator has the camera.",
};

/** `share`, from 0 to 1, is null unless there is a request and a camera to compare it with. */
export function verdict(model) {
  const { mine, state } = model;
  const share = mine && state?.head ? satisfaction(mine, state.head) : null;
  return { share, text: obstacle(model) ?? turnText(model) ?? shareText(model, share) };
}

function obstacle({ connected, hello, mine, state, panel }) {
  if (!connected || !state) {
    return mine ? "Your request will be sent when the connection is back." : "Waiting for the connection.";
  }
  if (!state.solver) return "Nobody can steer now, because the solver is not running.";
  if (!state.head) return `The camera is ${state.camera === "absent" ? "not connected" : "not ready"}, so requests wait.`;
  if (panel?.steering) return "You have the camera. Move your box to steer it.";
  if (state.control in OPERATOR) return OPERATOR[state.control];
  if (state.control === "no_frame") return "The keep-out zones leave the camera nowhere to look.";
  if (!hello.may_vote) return "You are watching. Others steer the camera.";
  return mine ? null : "None yet. Drag a box on the panorama to steer the camera.";
}

function turnText({ state, turn }) {
  if (turn?.wait === 0) return `It is your turn, for ${turn.left} s more.`;
  return state.turns && turn?.wait ? `Your turn comes in about ${turn.wait} s.` : null;
}

function shareText({ mine, state, zones }, share) {
  if (share < 0.95 && zones.some((zone) => overlap(zone, mine))) return "Your box reaches into a keep-out zone.";
  if (share >= 0.005 || !state.frame || state.users < 2 || satisfaction(mine, state.frame) > 0) {
    return BEING_MET;
  }
  return state.turns ? "The camera takes turns, and yours will come." : "Others are ahead for now. Join them, or bring a friend.";
}
