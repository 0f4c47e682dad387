// What a tap or a drag on the map does.
import { add, byId, closed, dots, line, set } from "../../drawing/svg.js";
import { latest } from "./connection.js";
import { addButton, closeForm, order } from "./feedback.js";
import { placeForm, zoneForm } from "./forms.js";
import { addPin, draft, viewport } from "./map.js";
import { distance } from "./viewport.js";

const [GRIP, BRUSH] = [16, 10]; // px: how near a handle is grabbed, and the eraser's radius
const LONGEST_STROKE = 400; // points

/** @type {Point[]} The corners so far of a zone that is being tapped out. */
let corners = [];
let chosenTool = "";

/**
 * @param {Point} from
 * @param {Point} to
 */
const heading = (from, to) => Math.atan2(to[1] - from[1], to[0] - from[0]);

/** @param {(parent: Element) => void} draw */
function redraft(draw = () => {}) {
  draft.replaceChildren();
  draw(draft);
}

/**
 * A tap gives a position, and a drag its heading too.
 * @param {string} kind
 * @param {(point: Point) => number} usualHeading
 * @param {(pose: Point) => unknown} finish
 * @returns {(start: Point) => Gesture}
 */
const posing = (kind, usualHeading, finish) => (start) => ({
  move: (point) =>
    redraft((parent) => {
      add(parent, "path", { class: `${kind} leader`, d: line([start, point]) });
      addPin(parent, [...start, heading(start, point)], kind);
    }),
  end(point, isTap) {
    redraft();
    finish([...start, isTap ? usualHeading(start) : heading(start, point)]);
  },
});

/**
 * A drag gives a rectangle. Taps give any polygon, which a tap on its first corner closes.
 * @param {string} kind
 * @returns {(start: Point) => Gesture}
 */
const zoning = (kind) => (start) => {
  const box = (/** @type {Point} */ [x, y]) => [start, [x, start[1]], [x, y], [start[0], y]];
  const show = (/** @type {Point[]} */ polygon) =>
    redraft((parent) => {
      add(parent, "path", { class: `zone ${kind}`, d: closed([polygon]) });
      add(parent, "path", { class: `handles ${kind}`, d: dots(polygon) });
    });
  return {
    move: (point) => show(corners.length ? [...corners, point] : box(point)),
    end(point, isTap) {
      const closes = corners.length > 2 && distance(point, corners[0]) < GRIP * viewport.scale;
      if (!closes && (isTap || corners.length)) {
        corners.push(point);
        return show(corners);
      }
      const polygon = closes ? corners : box(point);
      corners = [];
      if (kind === "speed") return zoneForm({ kind, polygon, speed: 0.2 });
      order("put_zone", { zone: { kind, polygon } }).then(() => redraft());
    },
  };
};

/** @type {(start: Point) => Gesture} */
function erasing(start) {
  const [stroke, radius] = [[start], Math.min(2, BRUSH * viewport.scale)];
  return {
    move(point) {
      if (stroke.length < LONGEST_STROKE && distance(point, stroke[stroke.length - 1]) > radius / 2) stroke.push(point);
      redraft((parent) => add(parent, "path", { class: "brush", d: line(stroke) }));
    },
    end: () => order("rub_out", { stroke, radius }).then(() => redraft()),
  };
}

/**
 * @param {string} kind
 * @returns {(start: Point) => Gesture}
 */
const dropping = (kind) => (start) => ({
  move(point) {
    if (kind === "person")
      redraft((parent) => add(parent, "path", { class: "person leader", d: line([start, point]) }));
  },
  end(end) {
    redraft();
    order("drop", { kind, start: kind === "crate" ? end : start, end });
  },
});

/** @type {(start: Point) => Gesture | null} Takes hold of a place or of a zone's corner, if one is near. */
function moving(start) {
  const isNear = (/** @type {Point} */ point) => distance(point, start) < GRIP * viewport.scale;
  const place = latest.site?.places.find(({ pose }) => isNear(pose));
  if (place) {
    return {
      move: (point) => redraft((parent) => addPin(parent, [...point, place.pose[2]], "place")),
      end(point, isTap) {
        if (isTap) return placeForm(place.pose, place.name);
        order("put_place", { name: place.name, pose: [...point, place.pose[2]], replaces: place.name }).then(() =>
          redraft(),
        );
      },
    };
  }
  const held = latest.site?.zones.find(({ zone }) => zone.polygon.some(isNear));
  if (!held) return null;
  const [{ zone, id }, index] = [held, held.zone.polygon.findIndex(isNear)];
  return {
    move: (point) =>
      redraft((parent) =>
        add(parent, "path", { class: `zone ${zone.kind}`, d: closed([zone.polygon.with(index, point)]) }),
      ),
    end(point, isTap) {
      if (isTap) return zoneForm(zone, id);
      order("put_zone", { zone: { ...zone, polygon: zone.polygon.with(index, point) }, replaces: id }).then(() =>
        redraft(),
      );
    },
  };
}

const ZONE_HINT = "Drag a rectangle, or tap each corner and then the first again.";
/** @type {Record<string, { label: string, icon: string, hint: string, needs?: string, begin: (start: Point) => Gesture | null }>} */
const TOOLS = {
  goal: {
    label: "Goal",
    icon: "M6 21V4M6 5h12l-3 4 3 4H6",
    hint: "Tap where the robot should go. Drag to choose its heading.",
    needs: "go",
    begin: posing(
      "plan",
      (point) => heading(latest.state?.pose ?? point, point),
      (pose) => order("go", { pose }),
    ),
  },
  move: {
    label: "Move",
    icon: "M12 3v18M3 12h18M9 6l3-3 3 3M9 18l3 3 3-3M6 9l-3 3 3 3M18 9l3 3-3 3",
    hint: "Drag the map, a place, or a zone's corner.",
    begin: moving,
  },
  pose: {
    label: "Set pose",
    icon: "M5 12a7 7 0 1 0 14 0a7 7 0 1 0-14 0M12 2v5M12 17v5M2 12h5M17 12h5",
    hint: "Drag from where the robot really is, the way that it faces.",
    needs: "pose",
    begin: posing(
      "dock",
      () => latest.state?.pose?.[2] ?? 0,
      (pose) => order("set_pose", { pose }).then((isDone) => isDone && chooseTool("move")),
    ),
  },
  place: {
    label: "Place",
    icon: "M12 21s-7-6.5-7-11.5a7 7 0 0 1 14 0c0 5-7 11.5-7 11.5M9.5 9.5a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0",
    hint: "Tap to name a place. Drag to choose its heading.",
    begin: posing(
      "place",
      () => 0,
      (pose) => {
        placeForm(pose);
        redraft((parent) => addPin(parent, pose, "place"));
      },
    ),
  },
  keep_out: {
    label: "Keep out",
    icon: "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M6 6l12 12",
    hint: ZONE_HINT,
    begin: zoning("keep_out"),
  },
  speed: { label: "Slow", icon: "M5 19a9 9 0 1 1 14 0M12 14l-4-4", hint: ZONE_HINT, begin: zoning("speed") },
  erase: {
    label: "Rub out",
    icon: "M9 20l-6-6L13 4l8 8-8 8H9h12M8 9l8 8",
    hint: "Rub over specks in the map. Zoom in for a finer tip.",
    begin: erasing,
  },
  crate: {
    label: "Crate",
    icon: "M4 7.5L12 3l8 4.5v9L12 21l-8-4.5zM4 7.5l8 4.5 8-4.5M12 12v9",
    hint: "Tap to drop a crate.",
    needs: "drop",
    begin: dropping("crate"),
  },
  person: {
    label: "Person",
    icon: "M10 5a2 2 0 1 0 4 0a2 2 0 1 0-4 0M12 9v6l-3 6M12 15l3 6M7 12l5-3 5 3",
    hint: "Drag the line along which a person walks to and fro.",
    needs: "drop",
    begin: dropping("person"),
  },
};

function clearDraft() {
  corners = [];
  redraft();
}

/** @param {string} name */
function chooseTool(name) {
  chosenTool = name;
  closeForm();
  set(document.body, { "data-tool": name });
  for (const key of Object.keys(TOOLS)) set(byId(`tool-${key}`), { "aria-pressed": String(key === name) });
  byId("hint").replaceChildren();
  add(byId("hint"), "p", {}, TOOLS[name].hint);
}

export function setUpTools() {
  for (const [name, { label, icon, needs }] of Object.entries(TOOLS)) {
    const button = addButton(byId("tools"), "", () => chooseTool(name), {
      id: `tool-${name}`,
      "data-shown-by": needs ?? "",
    });
    add(add(button, "svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }), "path", { d: icon });
    add(button, "span", {}, label);
  }
  viewport.begin = (start) => {
    const { needs, begin } = TOOLS[chosenTool];
    const isAllowed = latest.role === "control" && (!needs || latest.state?.abilities.includes(needs));
    return isAllowed && byId("form").hidden ? begin(start) : null;
  };
  viewport.abandon = () => corners.length || redraft();
  byId("form").addEventListener("close", clearDraft);
  chooseTool("goal");
}
