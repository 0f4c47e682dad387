// The header, and the panels beside the map.
import { CameraView } from "../../drawing/camera.js";
import { add, byId, set } from "../../drawing/svg.js";
import { latest } from "./connection.js";
import { addButton, capitalized, order } from "./feedback.js";
import { placeForm, routeForm, zoneForm } from "./forms.js";
import { zoneLabel } from "./map.js";

const liveCamera = new CameraView(byId("camera"));

/** @param {string} id */
export const selectById = (id) => /** @type {HTMLSelectElement} */ (byId(id));

/**
 * @param {string} id
 * @param {string} text
 */
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * @param {string} tone
 * @param {string} sentence
 */
export function showStatus(tone, sentence) {
  set(byId("status"), { class: tone });
  say("status", sentence);
}

/**
 * @param {string} id
 * @param {string[]} choices
 */
function offer(id, choices) {
  const [select, chosen] = [selectById(id), selectById(id).value];
  if (JSON.stringify([...select.options].map(({ value }) => value)) === JSON.stringify(choices)) return;
  select.replaceChildren(...choices.map((choice) => new Option(choice, choice, false, choice === chosen)));
}

/**
 * @param {string} list
 * @param {string} kind
 * @param {string} name
 * @param {Record<string, () => unknown>} actions
 */
function addRow(list, kind, name, actions, detail = "") {
  const row = add(byId(list), "li");
  add(row, "i", { class: kind });
  const text = add(row, "span", {}, name);
  if (detail) add(text, "small", {}, detail);
  for (const [label, act] of Object.entries(actions)) {
    const isRemoval = label === "Remove";
    const look = isRemoval || label === "Edit" ? "orders plain" : "orders";
    addButton(row, isRemoval ? "×" : label, act, { class: look, "aria-label": `${label} ${name}` });
  }
}

/** @param {SiteLayer} site */
function showLists({ folder, places, routes, zones, docks, maps, trees }) {
  for (const id of ["destinations", "places", "routes", "zones", "maps"]) byId(id).replaceChildren();
  for (const { name, pose } of places) {
    addRow("destinations", "place", name, { Go: () => order("visit", { name }) });
    addRow("places", "place", name, {
      Edit: () => placeForm(pose, name),
      Remove: () => order("remove_place", { name }),
    });
  }
  for (const route of routes) {
    const [{ name }, stops] = [route, route.stops.join(" → ")];
    const visit = (/** @type {boolean} */ repeat) => () => order("visit", { name, repeat });
    addRow("destinations", "route", name, { Once: visit(false), Patrol: visit(true) }, stops);
    addRow(
      "routes",
      "route",
      name,
      { Edit: () => routeForm(route), Remove: () => order("remove_place", { name }) },
      stops,
    );
  }
  for (const { zone, id, isInForce } of zones) {
    const actions = { Edit: () => zoneForm(zone, id), Remove: () => order("remove_zone", { replaces: id }) };
    addRow("zones", zone.kind, zoneLabel(zone), actions, isInForce ? "" : "saved, but not in force");
  }
  for (const name of maps) addRow("maps", "saved", name, { Use: () => order("use_map", { name }) });
  byId("apply-zones").hidden = zones.every(({ isInForce }) => isInForce);
  byId("new-route").hidden = !places.length;
  byId("dock-name").hidden = docks.length < 2;
  offer(
    "dock-name",
    docks.map(({ name }) => name),
  );
  offer("tree-name", trees);
  say("folder", `Saved in ${folder}`);
}

/** @param {RobotState} state */
function showState(state) {
  document.title = `${state.name} · Thalweg`;
  say("robot-name", state.name);
  say("robot-where", latest.role === "view" ? `${state.where} · view only` : state.where);
  say("activity", state.activity || "none");
  say("speed", `${state.speed.toFixed(2)} m/s`);
  say("charge", `${Math.round(100 * (state.charge ?? 0))} %`);
  say("stop", state.isStopped ? "STOPPED" : "STOP");
  say("site-problem", state.siteProblem);
  set(byId("charge-level"), { width: 17 * Math.max(0, Math.min(1, state.charge ?? 0)) });
  set(byId("battery"), { class: state.isCharging ? "charging" : (state.charge ?? 1) < 0.2 ? "low" : "" });
  byId("battery").hidden = state.charge === null;
  byId("release").hidden = !state.isStopped;
  byId("cancel").hidden = !state.isBusy;
  byId("undo").hidden = !state.canUndo;
  byId("controller-row").hidden = !state.controllers.length;
  offer("controller", state.controllers);
  if (document.activeElement !== byId("controller")) selectById("controller").value = state.controller;
  for (const element of document.querySelectorAll("[data-shown-by]")) {
    const ability = element.getAttribute("data-shown-by");
    element.toggleAttribute("hidden", Boolean(ability) && !state.abilities.includes(ability ?? ""));
  }
}

/** @param {Partial<Layers>} news */
export function showInPanels({ state, site, nodes, camera }) {
  if (site) showLists(site);
  if (state) showState(state);
  if (latest.state) showStatus(latest.state.tone, latest.state.sentence);
  if (camera) say("camera-note", capitalized(liveCamera.show(camera).join(" · ")));
  if (nodes) byId("nodes").replaceChildren();
  for (const [name, level, message] of nodes ?? []) addRow("nodes", level, name, {}, message);
}
