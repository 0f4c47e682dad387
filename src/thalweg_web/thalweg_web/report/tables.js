import { add, byId, closed, line, placed, set } from "../drawing/svg.js";
import { entryAt, last, run, scene } from "./run.js";

/** @typedef {(index: number, time: number, moment: number) => void} MomentView */

/**
 * The views of a run with loose objects: each table from above, and the depth image behind the last look.
 * @returns {SampleView[]}
 */
export function tableViews() {
  if (!run.tables) return [];
  const { times, hand, tables, objects, looks } = run.tables;

  /** @param {string} title */
  function panel(title) {
    const figure = add(byId("tables"), "figure");
    const svg = add(figure, "svg", { role: "img", "aria-label": title });
    return [svg, add(figure, "figcaption", { class: "quiet" }, title)];
  }

  /** @param {Element} world */
  function drawObjects(world) {
    const shapes = objects.map(({ outlines, colour }) =>
      add(world, "path", { d: closed(outlines), style: `fill: ${colour}; color: ${colour}` }),
    );
    return (/** @type {number} */ moment) => {
      for (const [at, { places }] of objects.entries())
        set(shapes[at], { transform: placed(places[moment] ?? places[0]) });
    };
  }

  /**
   * @param {{ title: string, outline: Point[] }} table
   * @returns {MomentView}
   */
  function tableView({ title, outline }) {
    const [svg] = panel(`${title}. Green: what the robot last measured; dashed: where objects began`);
    const [xs, ys] = [0, 1].map((axis) => outline.map((point) => point[axis]));
    const [left, top] = [Math.min(...xs), Math.max(...ys)];
    const side = Math.max(Math.max(...xs) - left, top - Math.min(...ys));
    svg.setAttribute("viewBox", `${left - 0.2} ${-top - 0.2} ${side + 0.4} ${side + 0.4}`);
    const world = add(svg, "g", { transform: "scale(1 -1)" });
    add(world, "path", { class: "top", d: closed([outline]) });
    for (const { outlines, places } of objects) {
      add(world, "path", { class: "began", d: closed(outlines), transform: placed(places[0]) });
    }
    const robot = add(world, "path", { class: "base", d: closed([run.footprint]) });
    const arm = add(world, "path", { class: "arm" });
    const [moveObjects, seen] = [drawObjects(world), add(world, "path", { class: "seen" })];
    return (index, time, moment) => {
      robot.setAttribute("transform", placed(run.poses[index]));
      arm.setAttribute("d", hand[moment] ? line([run.poses[index], hand[moment]]) : "");
      moveObjects(moment);
      seen.setAttribute("d", closed(looks.findLast(([stamp]) => stamp <= time)?.[1] ?? []));
    };
  }

  /** @returns {MomentView} */
  function depthView() {
    if (!run.depths.length) return () => {};
    const [svg, caption] = panel("Depth image");
    const [width, height] = run.depths[0][1].size;
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const image = add(svg, "image", { width, height });
    return (_, time) => {
      const [stamp, picture] = entryAt(run.depths, time);
      image.setAttribute("href", picture.image);
      caption.textContent = `Depth at ${stamp.toFixed(1)} s: red is near, blue 1.5 m or more, black no reading`;
    };
  }

  const onMap = drawObjects(scene.over);
  /** @type {MomentView[]} */
  const panels = [...tables.map(tableView), depthView(), (_, __, moment) => onMap(moment)];
  return [
    (index, time) => {
      const moment =
        index === last
          ? times.length - 1
          : Math.max(
              0,
              times.findLastIndex((stamp) => stamp <= time),
            );
      for (const view of panels) view(index, time, moment);
    },
  ];
}
