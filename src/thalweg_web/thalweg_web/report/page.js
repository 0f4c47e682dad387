import { CameraView } from "../drawing/camera.js";
import { add, byId, closed, dots, line, placed, set } from "../drawing/svg.js";
import { chart } from "./chart.js";
import { exploringViews } from "./exploring.js";
import { lockViews } from "./lock.js";
import { addToLegend, entryAt, last, run, scene, slider } from "./run.js";
import { tableViews } from "./tables.js";

// Each view draws what never changes, and returns a function that shows one sample.
/** @returns {SampleView} */
function mapView() {
  scene.setView(run.view);
  scene.setMap(run.map);
  scene.setDiagram(run.diagram);
  scene.setZones(run.zones);
  for (const kind of new Set(run.zones.map(({ kind }) => kind))) addToLegend(kind, `${kind.replace("_", "-")} zone`);
  scene.setDocks(run.docks);
  scene.setFootprint(run.footprint);
  const props = run.props.map(({ outlines }) => add(scene.under, "path", { class: "prop", d: closed(outlines) }));
  const destinations = run.plans.map(([, points]) => String(points.at(-1)));
  const firstOfEachLeg = run.plans.filter((_, index) => destinations[index] !== destinations[index - 1]);
  add(scene.under, "path", { class: "place", d: dots(run.places) });
  add(scene.under, "path", { class: "plan first", d: firstOfEachLeg.map(([, points]) => line(points)).join("") });
  add(scene.under, "path", { class: "driven future", d: line(run.poses) });
  return (index, time) => {
    scene.setPlan(entryAt(run.plans, time)?.[1] ?? []);
    scene.setScan(entryAt(run.scans, time)?.[1] ?? []);
    scene.setDriven(run.poses.slice(0, index + 1));
    scene.setPose(run.poses[index]);
    run.props.forEach(({ first, offsets }, at) => {
      const offset = offsets ? offsets[index - first] : [0, 0];
      set(props[at], offset ? { transform: placed(offset), visibility: "visible" } : { visibility: "hidden" });
    });
  };
}

/** @returns {SampleView} */
function cameraView() {
  if (!run.pictures.length) {
    byId("camera-view").remove();
    return () => {};
  }
  const camera = new CameraView(byId("camera"));
  return (_, time) => {
    const [stamp, picture] = entryAt(run.pictures, time);
    byId("camera-note").textContent = [`Camera at ${stamp.toFixed(1)} s`, ...camera.show(picture)].join(" · ");
  };
}

const views = [
  mapView(),
  cameraView(),
  chart("speed", "Speed", "m/s", run.speeds),
  chart("clearance", "Clearance", "m", run.clearances),
  ...lockViews(),
  ...exploringViews(),
  ...tableViews(),
];

/** @param {number} wanted */
function show(wanted) {
  const index = Math.min(last, Math.max(0, wanted));
  const time = run.times[index];
  slider.valueAsNumber = index;
  byId("clock").textContent = `${time.toFixed(1)} s`;
  byId("activity").textContent = entryAt(run.events, time)?.[1] ?? "";
  for (const view of views) view(index, time);
}

/** @type {number | undefined} */
let timer;
/** @param {boolean} playing */
function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(advance, 40) : undefined;
  byId("play").textContent = playing ? "Pause" : "Play";
}
function advance() {
  show(Number(slider.value) + 2);
  if (Number(slider.value) === last) setPlaying(false);
}
byId("play").addEventListener("click", () => {
  if (timer === undefined && Number(slider.value) === last) show(0);
  setPlaying(timer === undefined);
});
slider.max = String(last);
slider.addEventListener("input", () => show(Number(slider.value)));

// report.html#12.5 opens at that second.
const asked = Number.parseFloat(location.hash.slice(1));
const opening = run.times.findIndex((time) => time >= asked);
show(opening < 0 ? last : opening);
