import { add, closed, dots, line, pairs, placed, set } from "./svg.js";

/** The layers of an exploring skill's sketch, and what to call them. */
export const SKETCH_LABELS = {
  frontiers: "beyond a frontier",
  viewpoint: "viewpoint",
  unsearched: "not looked over",
  edges: "edges",
  keypoints: "keypoints",
  added: "added",
  visited: "visited",
  target: "marker",
};

/**
 * @param {Element} image
 * @param {MapPicture} picture
 */
export function showMap(image, { image: href, size: [width, height], origin }) {
  set(image, { href, width, height, transform: placed(origin) });
}

/** A floor from above, in metres with y upwards. A page adds its own things `under` or `over` the robot's. */
export class MapScene {
  /** @param {Element} svg */
  constructor(svg) {
    this.svg = svg;
    svg.classList.add("scene");
    const world = add(svg, "g", { transform: "scale(1 -1)" });
    this.floor = add(world, "g");
    this.map = add(this.floor, "image");
    this.zones = add(world, "g");
    this.diagram = add(world, "path", { class: "diagram" });
    this.under = add(world, "g");
    this.docks = add(world, "g");
    this.sketch = Object.keys(SKETCH_LABELS).map((name) => add(world, "path", { class: name }));
    this.plan = add(world, "path", { class: "plan" });
    this.driven = add(world, "path", { class: "driven" });
    this.scan = add(world, "path", { class: "scan" });
    this.robot = add(world, "path", { class: "robot" });
    this.over = add(world, "g");
  }

  /** @param {number[]} view Left, bottom, right and top. */
  setView([left, bottom, right, top]) {
    set(this.svg, { viewBox: `${left} ${-top} ${right - left} ${top - bottom}` });
  }

  /** @param {MapPicture} picture */
  setMap(picture) {
    showMap(this.map, picture);
  }

  /** @param {Outlines} lines */
  setDiagram(lines) {
    set(this.diagram, { d: lines.map(line).join("") });
  }

  /** @param {Point[]} poses Each at the foot of a dock's marker, facing out. */
  setDocks(poses) {
    this.docks.replaceChildren();
    for (const pose of poses)
      add(this.docks, "path", { class: "dock", d: "M0 -.15H.22V.15H0Z", transform: placed(pose) });
  }

  /** @param {Zone[]} zones */
  setZones(zones) {
    this.zones.replaceChildren();
    return zones.map(({ kind, polygon }) => add(this.zones, "path", { class: `zone ${kind}`, d: closed([polygon]) }));
  }

  /** @param {Sketch} layers */
  setSketch(layers) {
    Object.keys(SKETCH_LABELS).forEach((name, index) => {
      set(this.sketch[index], { d: (name === "edges" ? pairs : dots)(layers[name] ?? []) });
    });
  }

  /** @param {Point[]} points */
  setPlan(points) {
    set(this.plan, { d: line(points) });
  }

  /** @param {Point[]} points */
  setDriven(points) {
    set(this.driven, { d: line(points) });
  }

  /** @param {Point[]} points */
  setScan(points) {
    set(this.scan, { d: dots(points) });
  }

  /** @param {Point[]} footprint In the base frame. */
  setFootprint(footprint) {
    set(this.robot, { d: `${closed([footprint])}M0 0H${Math.max(...footprint.map(([x]) => x))}` });
  }

  /** @param {Point | null} pose */
  setPose(pose) {
    set(this.robot, pose ? { transform: placed(pose), visibility: "visible" } : { visibility: "hidden" });
  }
}
