
// The views of a run with no prior map, or with beacons: the map as it grew, what the skill had in mind, and the errors.
function exploringViews() {
  if (!run.exploring) return [];
  const { maps, sketches, beacons } = run.exploring;
  const world = byId("map").firstChild;
  const under = (tag, attributes) => world.insertBefore(add(world, tag, attributes), world.querySelector(".plan"));
  function key(kind, label) {
    Object.assign(byId("legend").appendChild(document.createElement("span")), { className: kind, textContent: label });
    byId("legend").append(" ");
  }
  const views = [];
  if (maps.length) {
    world.firstChild.setAttribute("opacity", 0.15);
    byId("legend").querySelector(".diagram").remove();
    const image = world.insertBefore(add(world, "image", { class: "built" }), world.firstChild.nextSibling);
    views.push((_, time) => {
      const [stamp, { image: href, size: [width, height], origin }] = entryAt(maps, time);
      const attributes = { href, width, height, transform: placed(origin), opacity: stamp > time + 1 ? 0 : 1 };
      for (const [name, value] of Object.entries(attributes)) image.setAttribute(name, value);
    });
  }
  const labels = {
    frontiers: "beyond a frontier", viewpoint: "viewpoint", unsearched: "not looked over", edges: "edges",
    keypoints: "keypoints", added: "added", visited: "visited", target: "marker",
  };
  for (const [name, label] of Object.entries(labels)) {
    if (!sketches.some(([, layers]) => layers[name]?.length)) continue;
    const path = under("path", { class: name });
    const pairs = (points) => points.map(([x, y], index) => `${index % 2 ? "L" : "M"}${x} ${y}`).join("");
    key(name, label);
    views.push((_, time) => path.setAttribute("d", (name === "edges" ? pairs : dots)(entryAt(sketches, time)[1][name] ?? [])));
  }
  if (beacons) {
    add(world, "path", { class: "beacon", d: dots(beacons.places) });
    const fixes = add(world, "path", { class: "fixes" });
    key("beacon", "beacon");
    key("fixes", "trilateration, last 10 s");
    views.push((_, time) => {
      const recent = beacons.fixes.filter(([stamp]) => stamp <= time && stamp > time - 10);
      fixes.setAttribute("d", dots(recent.map(([, x, y]) => [x, y])));
    });
    for (const [id, title] of [["filter", "The filter's error"], ["trilateration", "Trilateration's error"]]) {
      const svg = byId("speed").cloneNode();
      svg.id = id;
      svg.setAttribute("aria-label", `${title} over time`);
      byId("speed").before(svg);
      views.push(chart(id, title, "m", beacons[id]));
    }
  }
  return views;
}
