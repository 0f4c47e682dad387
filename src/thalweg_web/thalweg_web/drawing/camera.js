import { add, closed, set } from "./svg.js";

/** A camera's image, with the markers that were found in it. */
export class CameraView {
  /** @param {Element} svg */
  constructor(svg) {
    this.svg = svg;
    svg.classList.add("camera");
    this.image = add(svg, "image");
    this.outlines = add(svg, "path", { transform: "translate(.5 .5)" });
  }

  /**
   * @param {CameraPicture} picture
   * @returns {string[]} Each marker in words.
   */
  show({ image: href, size: [width, height], markers }) {
    set(this.svg, { viewBox: `0 0 ${width} ${height}` });
    set(this.image, { href, width, height });
    set(this.outlines, { d: closed(markers.map(({ corners }) => corners)) });
    return markers.map(({ id, range }) => `marker ${id}${range === null ? "" : ` at ${range.toFixed(2)} m`}`);
  }
}
