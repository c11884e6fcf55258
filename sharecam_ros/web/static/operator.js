// The operator's panel. Its token travels in a message, so that it is in no address and no log.

import { describe, element, enable, make, notify, session, showList, write } from "./dom.js";
import { nearestTurn, reaching, toBox } from "./geometry.js";

const SOLVER_FIELDS = ["method", "epsilon", "fairness"];

export class OperatorPanel {
  #model;
  #token = session.get("operator");
  #shownSolver = "";

  constructor(model) {
    this.#model = model;
    const submit = (id, action) => {
      element(id).onsubmit = (event) => {
        event.preventDefault();
        action(event.target.elements);
      };
    };
    submit("login", ({ secret }) => this.#login(secret.value.trim()));
    submit("solver-form", ({ method, epsilon, fairness }) =>
      model.send("configure", { method: method.value, epsilon: epsilon.valueAsNumber, fairness: fairness.valueAsNumber }));
    submit("place-form", ({ title }) => {
      const box = model.mine ?? model.state?.head;
      if (!box) return notify("Draw a box first.");
      model.send("add_place", { ...box, name: title.value });
      title.value = "";
    });
    submit("zone-form", ({ pan, tilt, width, height }) =>
      this.#addZone(toBox([pan, tilt, width, height].map((input) => input.valueAsNumber))));
    submit("voter-form", ({ voter }) => voter.value && model.send("block", { voter: voter.value, on: true }));

    element("hold").onclick = () => model.send("hold", { on: !model.panel.holding });
    element("take").onclick = () =>
      model.panel.steering ? model.send("release") : model.send("override", model.state?.head ?? model.start);
    element("clear-panorama").onclick = () => model.send("clear_panorama");
    element("logout").onclick = () => {
      model.send("logout");
      this.lock();
    };
    element("voter").onchange = () => this.#pick(element("voter").value);
    this.#bindTool("draw-zone", { hint: "Drag over what must not be seen", draw: (zone) => this.#addZone(zone) });
    this.#bindTool("pick-voter", { hint: "Click a voter's box", click: (angles) => this.#pickAt(angles) });
  }

  /** A new connection knows nothing of an earlier login. */
  connect({ panel }) {
    element("operator").hidden = !panel;
    if (panel && this.#token) this.#login(this.#token);
  }

  /** Forget the token, and say why if it was refused. */
  lock(reason = "") {
    this.#token = null;
    session.set("operator", null);
    write("login-error", reason);
    this.show(null);
  }

  /** Follow a `panel` message, or close the panel with null. */
  show(panel) {
    const model = this.#model;
    const hadFocus = element(panel ? "login" : "panel").contains(document.activeElement);
    if (panel && !this.#token) return; // It was on its way at the logout.
    if (panel && !model.panel) element("operator").open = true;
    element("panel").hidden = !panel;
    element("login").hidden = Boolean(panel);
    if (hadFocus) element(panel ? "hold" : "secret").focus();
    if (Boolean(panel?.steering) !== Boolean(model.panel?.steering)) {
      model.send("withdraw"); // The operator's box is either a vote or the camera's command.
      model.update({ panel, mine: panel?.steering ? (model.state?.head ?? model.start) : null });
    }
    model.update({ panel, ...(panel ? {} : { tool: null, picked: null }) });
    if (panel) this.#showControls(panel);
  }

  showLists() {
    const { places, zones, send } = this.#model;
    const keyed = (items) => new Map(items.map((item) => [JSON.stringify(item), item]));
    showList(element("place-list"), keyed(places), ({ name }) => row(name, "Remove", () => send("remove_place", { name })));
    showList(element("zone-list"), keyed(zones), (zone) => row(describe(zone), "Remove", () => send("remove_zone", zone)));
  }

  showTools() {
    for (const id of ["draw-zone", "pick-voter"]) element(id).ariaPressed = this.#model.tool?.id === id;
  }

  #showControls({ solver, methods, holding, steering, voters, fills, problem }) {
    element("secret").value = "";
    write("login-error", "");
    write("panel-problem", problem);
    element("hold").ariaPressed = holding;
    element("take").ariaPressed = steering;
    element("clear-panorama").hidden = !fills;
    const option = (value) => new Option(value);
    showList(element("method"), new Map(methods.map((name) => [name, name])), option);
    const values = JSON.stringify(SOLVER_FIELDS.map((name) => solver?.[name]));
    if (solver && values !== this.#shownSolver) { // Else what is being typed would be lost.
      for (const name of SOLVER_FIELDS) element(name).value = solver[name];
      this.#shownSolver = values;
    }
    showList(element("voter"), new Map([["", ""], ...voters.map(({ 4: name }) => [name, name])]), option);
    this.#pick(element("voter").value);
    showList(element("blocked-list"), new Map(solver?.blocked.map((name) => [name, name])), (voter) =>
      row(voter, "Let back in", () => this.#model.send("block", { voter, on: false })));
  }

  #login(token) {
    this.#token = token;
    session.set("operator", token);
    this.#model.send("login", { token });
  }

  #bindTool(id, tool) {
    element(id).onclick = () => {
      this.#model.update({ tool: this.#model.tool?.id === id ? null : { id, ...tool } });
      element("panorama").scrollIntoView({ block: "nearest" });
    };
  }

  #addZone(zone) {
    this.#model.send("add_zone", { ...zone, pan: nearestTurn(zone.pan, 0) });
    this.#model.update({ tool: null });
  }

  #pick(name) {
    element("voter").value = name;
    const picked = toBox(this.#model.panel.voters.find((voter) => voter[4] === name));
    enable("remove-voter", Boolean(picked));
    this.#model.update({ picked });
  }

  /** Of the boxes at a point, the smallest is the hardest to hit. */
  #pickAt(angles) {
    const hit = this.#model.panel.voters.filter((voter) => reaching(toBox(voter), angles).width <= voter[2]);
    this.#pick(hit.sort((a, b) => a[2] - b[2])[0]?.[4] ?? "");
    if (hit.length) this.#model.update({ tool: null });
  }
}

function row(text, action, onclick) {
  const item = make("li");
  item.append(make("span", { textContent: text }), make("button", { textContent: action, ariaLabel: `${action}: ${text}`, onclick }));
  return item;
}
