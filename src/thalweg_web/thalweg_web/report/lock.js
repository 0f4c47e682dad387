import { add, byId, dots, line } from "../drawing/svg.js";
import { duration, run, scene } from "./run.js";

/**
 * The views of a run with a target: where it lay in the image, and each joint's reference against its state.
 * @returns {SampleView[]}
 */
export function lockViews() {
  if (!run.lock) return [];
  const { times, angles, edges, excused, places, joints } = run.lock;
  const frameAt = (/** @type {number} */ time) =>
    Math.max(
      0,
      times.findLastIndex((stamp) => stamp <= time),
    );
  const clamp = (/** @type {number} */ value, /** @type {number} */ most) => Math.max(-most, Math.min(most, value));

  /**
   * @param {string} label
   * @param {number} height
   */
  function panel(label, height, kind = "") {
    const attributes = { class: `chart ${kind}`, role: "img", "aria-label": label, viewBox: `0 0 400 ${height}` };
    const svg = add(byId("lock"), "svg", attributes);
    add(svg, "text", { class: "title", y: 15 }, label);
    return svg;
  }

  /** @returns {SampleView} */
  function imageView() {
    const svg = panel("The target in the image; the ring is 3°", 310, "sight");
    const scale = Math.min(190 / edges[0], 138 / edges[1]);
    const [width, height, ring] = [edges[0] * scale, edges[1] * scale, 3 * scale];
    const image = add(svg, "g", { transform: "translate(200 166)" });
    add(image, "path", { class: "rule", d: `M${-width} ${-height}H${width}V${height}H${-width}Z` });
    add(image, "path", { class: "rule", d: `M${-width} 0H${width}M0 ${-height}V${height}` });
    const spots = angles.map((angle) => angle.map((part, axis) => clamp(part, edges[axis]) * scale));
    add(image, "path", { class: "spots", d: dots(spots.filter((_, frame) => !excused[frame])) });
    add(image, "circle", { class: "second", r: ring, fill: "none" });
    const now = add(image, "path", { class: "now" });
    return (_, time) => now.setAttribute("d", dots([spots[frameAt(time)]]));
  }

  /**
   * @param {string} label
   * @param {number[]} solid
   * @param {number[]} dashed
   * @returns {SampleView}
   */
  function plot(label, solid, dashed) {
    const svg = panel(label, 140);
    const [left, right, top, bottom] = [36, 392, 26, 118];
    const low = Math.floor(Math.min(...solid, ...dashed) / 10) * 10;
    const high = Math.max(low + 10, Math.ceil(Math.max(...solid, ...dashed) / 10) * 10);
    const x = (/** @type {number} */ time) => left + ((right - left) * time) / duration;
    const y = (/** @type {number} */ value) => bottom - ((bottom - top) * (value - low)) / (high - low);
    const shade = (/** @type {number} */ time, /** @type {number} */ frame) =>
      `M${x(time)} ${top}H${x(times[frame + 1] ?? time)}V${bottom}H${x(time)}Z`;
    add(svg, "path", { class: "shade", d: times.map((time, at) => (excused[at] ? shade(time, at) : "")).join("") });
    for (const share of [0, 0.5, 1]) {
      const [value, anchor] = [low + share * (high - low), ["start", "middle", "end"][2 * share]];
      add(svg, "path", { class: "rule", d: `M${left} ${y(value)}H${right}` });
      add(svg, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, `${value}°`);
      add(svg, "text", { x: x(share * duration), y: 133, "text-anchor": anchor }, `${(share * duration).toFixed(0)} s`);
    }
    for (const [kind, values] of Object.entries({ curve: solid, second: dashed })) {
      add(svg, "path", { class: kind, d: line(values.map((value, frame) => [x(times[frame]), y(value)])) });
    }
    const cursor = add(svg, "path", { class: "cursor" });
    return (_, time) => cursor.setAttribute("d", `M${x(time)} ${top}V${bottom}`);
  }

  const world = scene.over;
  add(world, "path", { class: "place first", d: line(places), style: "stroke-width: 1.5" });
  const target = add(world, "path", { class: "place" });
  const [across, down] = [0, 1].map((axis) => angles.map((angle) => clamp(angle[axis], 10)));
  return [
    (_, time) => target.setAttribute("d", dots([places[frameAt(time)]])),
    imageView(),
    plot("Off centre: right, down (dashed); grey is not judged", across, down),
    ...joints.map(({ name, states, references }) => plot(`${name}: state, reference (dashed)`, states, references)),
  ];
}
