// Making elements and paths. Text is only ever set as text, so no name from a file can become markup.

export const SVG = "http://www.w3.org/2000/svg";

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @param {Element} element
 * @param {Attributes} attributes Those that already have their value are left alone, which saves a repaint.
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
  }
}

/**
 * A new last child.
 * @param {Element} parent
 * @param {string} tag
 * @param {Attributes} attributes
 */
export function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(tag === "svg" ? SVG : parent.namespaceURI, tag);
  set(element, attributes);
  element.textContent = text;
  return parent.appendChild(element);
}

/** @param {Point[]} points */
export const line = (points) => points.map(([x, y], index) => `${index ? "L" : "M"}${x} ${y}`).join("");

/** @param {Point[]} points The ends of segments, two by two. */
export const pairs = (points) => points.map(([x, y], index) => `${index % 2 ? "L" : "M"}${x} ${y}`).join("");

/** @param {Point[]} points */
export const dots = (points) => points.map(([x, y]) => `M${x} ${y}h0`).join("");

/** @param {Outlines} outlines */
export const closed = (outlines) => outlines.map((outline) => `${line(outline)}Z`).join("");

/** @param {Point} pose */
export const placed = ([x, y, yaw = 0]) => `translate(${x} ${y}) rotate(${(yaw * 180) / Math.PI})`;
