// The forms that name and change things.
import { add } from "../../drawing/svg.js";
import { latest } from "./connection.js";
import { addButton, addField, openForm, order } from "./feedback.js";

/**
 * @param {string} stem
 * @param {string[]} taken
 */
function freeName(stem, taken) {
  let number = 1;
  while (taken.includes(`${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}

/** @param {Point} pose */
export function placeForm([x, y, yaw], replaces = "") {
  openForm(replaces ? "Change the place" : "New place", "Save", (fields) => {
    const taken = latest.site?.places.map(({ name }) => name) ?? [];
    const name = addField(fields, "Name", { value: replaces || freeName("Place", taken), required: "" });
    const degrees = String(Math.round((yaw * 180) / Math.PI));
    const turn = addField(fields, "Heading (°)", { type: "number", value: degrees, min: -360, max: 360, required: "" });
    return () => {
      const pose = [x, y, turn.value === degrees ? yaw : (turn.valueAsNumber * Math.PI) / 180];
      return order("put_place", { name: name.value, pose, replaces });
    };
  });
}

/** @param {Zone} zone */
export function zoneForm(zone, replaces = "") {
  openForm(zone.kind === "speed" ? "Slow zone" : "Zone", "Save", (fields) => {
    const [key, unit, max] = zone.percent ? ["percent", "%", 100] : ["speed", "m/s", 20];
    const limits = {
      type: "number",
      value: zone.percent ?? zone.speed ?? 0,
      min: 0.01,
      max,
      step: "any",
      required: "",
    };
    const limit = zone.kind === "speed" ? addField(fields, `Top speed (${unit})`, limits) : null;
    const name = addField(fields, "Name (optional)", { value: zone.name ?? "" });
    return () =>
      order("put_zone", {
        zone: { ...zone, name: name.value, ...(limit && { [key]: limit.valueAsNumber }) },
        replaces,
      });
  });
}

/** @param {PatrolRoute} [route] */
export function routeForm(route) {
  openForm(route ? "Change the route" : "New route", "Save", (fields) => {
    const taken = latest.site?.routes.map(({ name }) => name) ?? [];
    const name = addField(fields, "Name", { value: route?.name ?? freeName("Route", taken), required: "" });
    const stops = [...(route?.stops ?? [])];
    add(fields, "p", { class: "quiet" }, "Tap the places in the order to visit them:");
    const [choices, list] = [add(fields, "div", { class: "chips" }), add(fields, "ol", { class: "stops" })];
    function showStops() {
      list.replaceChildren();
      for (const [index, stop] of stops.entries()) {
        const remove = () => stops.splice(index, 1) && showStops();
        addButton(add(list, "li", {}, stop), "×", remove, { class: "plain", "aria-label": `Remove stop ${index + 1}` });
      }
    }
    for (const place of latest.site?.places ?? [])
      addButton(choices, place.name, () => stops.push(place.name) && showStops());
    showStops();
    return () => order("put_route", { name: name.value, stops, replaces: route?.name ?? "" });
  });
}

export function saveMapForm() {
  openForm("Save the map", "Save", (fields) => {
    const taken = latest.site?.maps ?? [];
    const name = addField(fields, "Name", {
      value: taken.includes("map") ? freeName("map", taken) : "map",
      required: "",
    });
    const warning = add(fields, "p", { class: "warning" });
    name.addEventListener("input", () => {
      warning.textContent = taken.includes(name.value.trim()) ? "This replaces the saved map of that name." : "";
    });
    return () => order("save_map", { name: name.value });
  });
}

export function teachForm() {
  openForm("Teach a dock", "Start", (fields) => {
    add(
      fields,
      "p",
      {},
      "Put the robot on the dock, exactly as it should stand. It will back out and learn the marker.",
    );
    const name = addField(fields, "Name", { value: latest.site?.docks[0]?.name ?? "home", required: "" });
    return () => order("teach_dock", { name: name.value });
  });
}

export function newMapForm() {
  openForm("Start a new map", "Start", (fields) => {
    add(fields, "p", {}, "The robot forgets its map, and makes a new one as it drives or explores. Saved maps stay.");
    return () => order("new_map");
  });
}
