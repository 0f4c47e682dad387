import { byId, set } from "../../drawing/svg.js";
import { connection, latest } from "./connection.js";
import { letGo, setUpDriving } from "./driving.js";
import { closeForm, order } from "./feedback.js";
import { newMapForm, routeForm, saveMapForm, teachForm } from "./forms.js";
import { showOnMap, viewport } from "./map.js";
import { selectById, showInPanels, showStatus } from "./panels.js";
import { setUpTools } from "./tools.js";

function stopRobot() {
  letGo();
  viewport.cancelGesture();
  order("stop");
}

/** @param {string} name */
function showTab(name) {
  for (const tab of document.querySelectorAll("[role=tab]")) {
    const isChosen = tab.id === `tab-${name}`;
    set(tab, { "aria-selected": String(isChosen) });
    byId(tab.getAttribute("aria-controls") ?? "").hidden = !isChosen;
  }
}

/** @param {boolean} isFollowing */
function frameMap(isFollowing) {
  Object.assign(viewport, { isFollowing, isFitted: !isFollowing });
  if (isFollowing) viewport.scale = Math.min(viewport.scale, 0.02);
  if (latest.state?.pose) viewport.follow(latest.state.pose);
  viewport.refresh();
}

const BUTTONS = {
  stop: stopRobot,
  release: () => order("release"),
  cancel: () => order("cancel"),
  dock: () => order("dock", { name: selectById("dock-name").value }),
  undock: () => order("undock"),
  explore: () => order("explore"),
  teach: teachForm,
  "run-tree": () => order("run_tree", { name: selectById("tree-name").value }),
  "run-scenario": () => order("run_scenario"),
  "clear-props": () => order("clear_props"),
  "new-route": () => routeForm(),
  "apply-zones": () => order("apply_zones"),
  "save-map": saveMapForm,
  "new-map": newMapForm,
  undo: () => order("undo_rub_out"),
  "zoom-in": () => viewport.zoom(1.5),
  "zoom-out": () => viewport.zoom(1 / 1.5),
  fit: () => frameMap(false),
  follow: () => frameMap(true),
};
for (const [id, act] of Object.entries(BUTTONS)) byId(id).addEventListener("click", act);
// A finger that slides off makes no click, and nor does one that lands while another holds the stick.
byId("stop").addEventListener("pointerdown", stopRobot);
byId("controller").addEventListener("change", () =>
  order("choose_controller", { name: selectById("controller").value }),
);
addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeForm();
  if (event.code !== "Space" || latest.role !== "control" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur(); // or its key-up presses a button
  if (!event.repeat) stopRobot();
});

// On a phone the panel takes room from the map, and a second tap on its tab puts it away.
const narrow = matchMedia("(max-width: 800px)");
for (const tab of document.querySelectorAll("[role=tab]")) {
  tab.addEventListener("click", () => showTab(narrow.matches && tab.ariaSelected === "true" ? "" : tab.id.slice(4)));
}
narrow.addEventListener("change", () => showTab(narrow.matches ? "" : "run"));
showTab(narrow.matches ? "" : "run");

setUpTools();
setUpDriving();
connection.wantsCamera = () => byId("camera-view").offsetParent !== null && byId("camera-view").hasAttribute("open");
connection.updated.push(({ role }) => set(document.body, { "data-role": role ?? "" }), showOnMap, showInPanels);
connection.changed.push((isLive) => {
  document.body.classList.toggle("offline", !isLive);
  if (!isLive)
    showStatus("stop", "No link to the robot. Trying again; if the console was restarted, open its new link.");
});
connection.open();
