// The live map: the shared scene, with what only the console shows.
import { MapScene } from "../../drawing/scene.js";
import { add, byId, closed, dots, line, placed, set } from "../../drawing/svg.js";
import { latest } from "./connection.js";
import { distance, Viewport } from "./viewport.js";

const TRAIL = 400; // points, 5 cm apart
const LOOK_AHEAD = 1; // s of a person's motion that is drawn
const ZONE_LABELS = { keep_out: "Keep out", speed: "Slow", cost: "Avoid", lane: "Lane" };

const liveScene = new MapScene(byId("map"));
export const viewport = new Viewport(liveScene, byId("map"));
const halo = add(liveScene.under, "g");
add(add(halo, "g", { class: "unscaled halo" }), "circle", { r: 17 });
const siteGroup = add(liveScene.under, "g");
const propsPath = add(liveScene.under, "path", { class: "prop" });
const peopleGroup = add(liveScene.over, "g", { id: "people" });
const goalGroup = add(liveScene.over, "g", { id: "goal" });
const labelGroup = add(liveScene.over, "g", { id: "labels" });
/** Where a tool draws what it is about to do. */
export const draft = add(liveScene.over, "g", { id: "draft" });
/** @type {Point[]} */
let trail = [];

/**
 * A group at a pose, in which a unit is a pixel.
 * @param {Element} parent
 * @param {Point} pose
 */
const addUnscaled = (parent, pose, kind = "") =>
  add(add(parent, "g", { transform: placed(pose) }), "g", { class: `unscaled ${kind}` });

/**
 * @param {Element} parent
 * @param {Point} pose With no yaw, it has no arrow.
 * @param {string} kind
 */
export function addPin(parent, pose, kind) {
  const pin = addUnscaled(parent, pose, `pin ${kind}`);
  if (pose.length > 2) add(pin, "polygon", { points: "9,-6 18,0 9,6" });
  add(pin, "circle", { r: 6.5 });
}

/**
 * @param {Point} point
 * @param {string} text
 * @param {string} kind
 */
function addLabel([x, y], text, kind, below = 24) {
  add(addUnscaled(labelGroup, [x, y], kind), "text", { y: below }, text);
}

/** @param {Zone} zone */
export function zoneLabel({ kind, name, speed, percent }) {
  const limit = speed ? `${speed} m/s` : percent && `${percent} %`;
  return [name || ZONE_LABELS[/** @type {keyof ZONE_LABELS} */ (kind)], limit].filter(Boolean).join(" · ");
}

/** @param {SiteLayer} site */
function showSite({ places, routes, zones, docks }) {
  siteGroup.replaceChildren();
  labelGroup.replaceChildren();
  const drawn = liveScene.setZones(zones.map(({ zone }) => zone));
  for (const [index, { zone, isInForce }] of zones.entries()) {
    drawn[index].classList.toggle("unapplied", !isInForce);
    add(siteGroup, "path", { class: `handles ${zone.kind}`, d: dots(zone.polygon) });
    const middle = [0, 1].map(
      (axis) => zone.polygon.reduce((sum, corner) => sum + corner[axis], 0) / zone.polygon.length,
    );
    addLabel(middle, zoneLabel(zone), zone.kind, 4);
  }
  const poses = new Map(places.map(({ name, pose }) => [name, pose]));
  for (const { stops } of routes)
    add(siteGroup, "path", { class: "route", d: line(stops.map((stop) => poses.get(stop) ?? [])) });
  for (const { name, pose } of places) {
    addPin(siteGroup, pose, "place");
    addLabel(pose, name, "place");
  }
  // A database has where the base stops, facing in. The dock is drawn just ahead of that.
  const nose = Math.max(0.1, ...(latest.footprint ?? []).map(([x]) => x)) + 0.22;
  liveScene.setDocks(
    docks.map(({ pose: [x, y, yaw] }) => [x + nose * Math.cos(yaw), y + nose * Math.sin(yaw), yaw + Math.PI]),
  );
  for (const { name, pose } of docks) addLabel(pose, name, "dock", 30);
}

/** @param {RobotState} state */
function showRobot({ pose, goal, people, isBusy }) {
  liveScene.setPose(pose);
  set(halo, pose ? { transform: placed(pose), visibility: "visible" } : { visibility: "hidden" });
  const step = pose && trail.length ? distance(pose, trail[trail.length - 1]) : Infinity;
  if (pose && step > 0.05) trail = step > 2 ? [pose] : [...trail.slice(-TRAIL), pose];
  if (!isBusy && trail.length > 1) trail = trail.slice(2);
  liveScene.setDriven(trail);
  if (pose) viewport.follow(pose);
  if (goalGroup.getAttribute("data-pose") !== String(goal)) {
    set(goalGroup, { "data-pose": String(goal) });
    goalGroup.replaceChildren();
    if (goal) addPin(goalGroup, goal, "plan");
  }
  peopleGroup.replaceChildren();
  for (const [x, y, vx, vy, radius] of people) {
    add(peopleGroup, "circle", { class: "person", cx: x, cy: y, r: radius });
    add(peopleGroup, "path", { class: "person", d: `M${x} ${y}l${vx * LOOK_AHEAD} ${vy * LOOK_AHEAD}` });
  }
}

/** @param {Point} point */
function isWithinWalls([x, y]) {
  const [left, bottom, right, top] = latest.map?.bounds ?? [x, y, x, y];
  return left <= x && x <= right && bottom <= y && y <= top;
}

/** @param {Partial<Layers>} news */
export function showOnMap({ map, diagram, scan, plan, sketch, props, footprint, site, state }) {
  if (map) liveScene.setMap(map);
  if (map !== undefined) set(liveScene.map, { visibility: map ? "visible" : "hidden" });
  if (map || (!latest.map && state?.pose)) {
    const [x, y] = state?.pose?.map(Math.round) ?? [0, 0];
    viewport.bounds = map?.bounds ?? [x - 6, y - 6, x + 6, y + 6];
    viewport.refresh();
  }
  if (diagram || map) liveScene.setDiagram((latest.diagram ?? []).filter((points) => points.some(isWithinWalls)));
  if (scan) liveScene.setScan(scan);
  if (plan) liveScene.setPlan(plan);
  if (sketch) liveScene.setSketch(sketch);
  if (props) set(propsPath, { d: closed(props) });
  if (footprint?.length) liveScene.setFootprint(footprint);
  if ((site || footprint) && latest.site) showSite(latest.site);
  if (state) showRobot(state);
}
