"use strict";
const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const last = run.times.length - 1;
const duration = run.times[last] || 1;
const slider = byId("slider");

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}
const line = (points) => points.map((point, index) => `${index ? "L" : "M"}${point[0]} ${point[1]}`).join("");
const dots = (points) => points.map((point) => `M${point[0]} ${point[1]}h0`).join("");
const placed = ([x, y, yaw = 0]) => `translate(${x} ${y}) rotate(${(yaw * 180) / Math.PI})`;
const entryAt = (entries, time) => entries.findLast(([stamp]) => stamp <= time) ?? entries[0];

// Each view draws what never changes, and returns a function that shows one sample.
function mapView() {
  const [left, bottom, right, top] = run.view;
  byId("map").setAttribute("viewBox", `${left} ${-top} ${right - left} ${top - bottom}`);
  const world = add(byId("map"), "g", { transform: "scale(1 -1)" });
  const [width, height] = run.map.size;
  add(world, "image", { href: run.map.image, width, height, transform: placed(run.map.origin) });
  const draw = (kind, d = "") => add(world, "path", { class: kind, d });
  draw("diagram", run.diagram.map(line).join(""));
  const props = run.props.map((prop) => draw("prop", prop.outlines.map((one) => `${line(one)}Z`).join("")));
  for (const dock of run.docks) draw("dock", "M0 -.15H.22V.15H0Z").setAttribute("transform", placed(dock));
  draw("place", dots(run.places));
  const destination = (index) => String(run.plans[index]?.[1].at(-1));
  const firstOfEachLeg = run.plans.filter((_, index) => destination(index) !== destination(index - 1));
  draw("plan first", firstOfEachLeg.map(([, points]) => line(points)).join(""));
  draw("driven future", line(run.poses));
  const [plan, driven, scan] = [draw("plan"), draw("driven"), draw("scan")];
  const nose = Math.max(...run.footprint.map(([x]) => x));
  const robot = draw("robot", `${line(run.footprint)}ZM0 0H${nose}`);
  return (index, time) => {
    plan.setAttribute("d", line(entryAt(run.plans, time)?.[1] ?? []));
    scan.setAttribute("d", dots(entryAt(run.scans, time)?.[1] ?? []));
    driven.setAttribute("d", line(run.poses.slice(0, index + 1)));
    robot.setAttribute("transform", placed(run.poses[index]));
    run.props.forEach(({ offsets }, at) => offsets && props[at].setAttribute("transform", placed(offsets[index])));
  };
}

function cameraView() {
  if (!run.pictures.length) {
    byId("camera-view").remove();
    return () => {};
  }
  const [width, height] = run.pictures[0][1].size;
  byId("camera").setAttribute("viewBox", `0 0 ${width} ${height}`);
  const image = add(byId("camera"), "image", { width, height });
  const outlines = add(byId("camera"), "path", { transform: "translate(.5 .5)" });
  return (_, time) => {
    const [stamp, { image: address, markers }] = entryAt(run.pictures, time);
    image.setAttribute("href", address);
    outlines.setAttribute("d", markers.map(({ corners }) => `${line(corners)}Z`).join(""));
    const seen = markers.map(({ id, range }) => `marker ${id}${range === null ? "" : ` at ${range.toFixed(2)} m`}`);
    byId("camera-note").textContent = [`Camera at ${stamp.toFixed(1)} s`, ...seen].join(" · ");
  };
}

function chart(id, title, unit, values) {
  const svg = byId(id);
  const [left, right, top, bottom] = [32, 392, 26, 118];
  svg.setAttribute("viewBox", "0 0 400 140");
  const highest = Math.ceil(Math.max(0.1, ...values) * 5 - 0.01) / 5;
  const x = (time) => left + ((right - left) * time) / duration;
  const y = (value) => bottom - ((bottom - top) * Math.max(value, 0)) / highest;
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
    show(Math.round(((((event.clientX - box.left) * 400) / box.width - left) / (right - left)) * last));
  });
  return (index, time) => {
    cursor.setAttribute("d", `M${x(time)} ${top}V${bottom}`);
    label.textContent = `${title}: ${values[index].toFixed(2)} ${unit}`;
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

function show(wanted) {
  const index = Math.min(last, Math.max(0, wanted));
  const time = run.times[index];
  slider.value = index;
  byId("clock").textContent = `${time.toFixed(1)} s`;
  byId("activity").textContent = entryAt(run.events, time)?.[1] ?? "";
  for (const view of views) view(index, time);
}

let timer = null;
function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(advance, 40) : null;
  byId("play").textContent = playing ? "Pause" : "Play";
}
function advance() {
  show(Number(slider.value) + 2);
  if (Number(slider.value) === last) setPlaying(false);
}
byId("play").addEventListener("click", () => {
  if (timer === null && Number(slider.value) === last) show(0);
  setPlaying(timer === null);
});
slider.max = last;
slider.addEventListener("input", () => show(Number(slider.value)));

// report.html#12.5 opens at that second.
const asked = parseFloat(location.hash.slice(1));
const opening = run.times.findIndex((time) => time >= asked);
show(opening < 0 ? last : opening);
