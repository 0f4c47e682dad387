import { SKETCH_LABELS, showMap } from "../drawing/scene.js";
import { add, byId, dots, set } from "../drawing/svg.js";
import { chart } from "./chart.js";
import { addToLegend, entryAt, run, scene } from "./run.js";

/** The views of a run with no prior map, or with beacons: the map as it grew, the skill's sketch, and the errors. */
export function exploringViews() {
  if (!run.exploring) return [];
  const { maps, sketches, beacons } = run.exploring;
  /** @type {SampleView[]} */
  const views = [(_, time) => scene.setSketch(entryAt(sketches, time)[1])];
  if (maps.length) {
    set(scene.map, { opacity: 0.15 });
    byId("legend").querySelector(".diagram")?.remove();
    const image = add(scene.floor, "image", { class: "built" });
    views.push((_, time) => {
      const [stamp, picture] = entryAt(maps, time);
      showMap(image, picture);
      set(image, { opacity: stamp > time + 1 ? 0 : 1 });
    });
  }
  for (const [name, label] of Object.entries(SKETCH_LABELS)) {
    if (sketches.some(([, layers]) => layers[name]?.length)) addToLegend(name, label);
  }
  if (beacons) {
    add(scene.over, "path", { class: "beacon", d: dots(beacons.places) });
    const fixes = add(scene.over, "path", { class: "fixes" });
    addToLegend("beacon", "beacon");
    addToLegend("fixes", "trilateration, last 10 s");
    views.push((_, time) => {
      const recent = beacons.fixes.filter(([stamp]) => stamp <= time && stamp > time - 10);
      set(fixes, { d: dots(recent.map(([, x, y]) => [x, y])) });
    });
    const errors = [
      { id: "filter", title: "The filter's error", values: beacons.filter },
      { id: "trilateration", title: "Trilateration's error", values: beacons.trilateration },
    ];
    for (const { id, title, values } of errors) {
      byId("speed").before(
        add(document.body, "svg", { id, class: "chart", role: "img", "aria-label": `${title} over time` }),
      );
      views.push(chart(id, title, "m", values));
    }
  }
  return views;
}
