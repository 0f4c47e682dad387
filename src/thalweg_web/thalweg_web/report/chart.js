import { add, byId, line } from "../drawing/svg.js";
import { duration, last, run, slider } from "./run.js";

/**
 * @param {string} id
 * @param {string} title
 * @param {string} unit
 * @param {number[]} values
 * @returns {SampleView}
 */
export function chart(id, title, unit, values) {
  const svg = byId(id);
  const [left, right, top, bottom] = [32, 392, 26, 118];
  svg.setAttribute("viewBox", "0 0 400 140");
  const highest = Math.ceil(Math.max(0.1, ...values) * 5 - 0.01) / 5;
  const x = (/** @type {number} */ time) => left + ((right - left) * time) / duration;
  const y = (/** @type {number} */ value) => bottom - ((bottom - top) * Math.max(value, 0)) / highest;
  for (const share of [0, 0.5, 1]) {
    add(svg, "path", { class: "rule", d: `M${left} ${y(share * highest)}H${right}` });
    add(svg, "text", { x: left - 5, y: y(share * highest) + 4, "text-anchor": "end" }, (share * highest).toFixed(1));
    const anchor = ["start", "middle", "end"][2 * share];
    add(svg, "text", { x: x(share * duration), y: 133, "text-anchor": anchor }, `${(share * duration).toFixed(0)} s`);
  }
  add(svg, "path", { class: "curve", d: line(values.map((value, index) => [x(run.times[index]), y(value)])) });
  const [cursor, label] = [add(svg, "path", { class: "cursor" }), add(svg, "text", { class: "title", y: 15 })];
  svg.addEventListener("click", (event) => {
    const box = svg.getBoundingClientRect();
    slider.valueAsNumber = Math.round(
      ((((event.clientX - box.left) * 400) / box.width - left) / (right - left)) * last,
    );
    slider.dispatchEvent(new Event("input"));
  });
  return (index, time) => {
    cursor.setAttribute("d", `M${x(time)} ${top}V${bottom}`);
    label.textContent = `${title}: ${values[index].toFixed(2)} ${unit}`;
  };
}
