import { MapScene } from "../drawing/scene.js";
import { add, byId } from "../drawing/svg.js";

/** @type {Replay} */
export const run = JSON.parse(byId("data").textContent);
export const last = run.times.length - 1;
export const duration = run.times[last] || 1;
export const slider = /** @type {HTMLInputElement} */ (byId("slider"));
export const scene = new MapScene(byId("map"));

/**
 * @template Value
 * @param {Timeline<Value>} entries
 * @param {number} time
 */
export const entryAt = (entries, time) => entries.findLast(([stamp]) => stamp <= time) ?? entries[0];

/**
 * @param {string} kind
 * @param {string} label
 */
export function addToLegend(kind, label) {
  add(byId("legend"), "span", { class: kind }, label);
  byId("legend").append(" ");
}
