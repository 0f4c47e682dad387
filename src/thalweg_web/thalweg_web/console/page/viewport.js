// Panning and zooming the map, and handing a single pointer to the tool that is chosen.

const TAP = 8; // px that a pointer may move in a tap
const [CLOSEST, FURTHEST] = [0.002, 1]; // m in a pixel

export class Viewport {
  centre = [0, 0];
  /** Metres in a pixel. */
  scale = 0.02;
  /** Until the user moves it, the view keeps all of the map in sight. */
  isFitted = true;
  isFollowing = false;
  bounds = [-5, -5, 5, 5];
  /** @type {(point: Point) => Gesture | null} What a pointer that lands here does; null pans. */
  begin = () => null;
  abandon = () => {};
  /** @type {Map<number, Point>} */
  pointers = new Map();
  /** @type {Gesture | null} */
  gesture = null;
  landed = [0, 0];
  isTap = false;

  /**
   * @param {import("../../drawing/scene.js").MapScene} scene
   * @param {HTMLElement} element
   */
  constructor(scene, element) {
    this.scene = scene;
    this.element = element;
    new ResizeObserver(() => this.refresh()).observe(element);
    element.addEventListener("pointerdown", (event) => this.press(event));
    element.addEventListener("pointermove", (event) => this.move(event));
    element.addEventListener("pointerup", (event) => this.lift(event, true));
    element.addEventListener("pointercancel", (event) => this.lift(event, false));
    element.addEventListener("contextmenu", (event) => event.preventDefault());
    element.addEventListener("wheel", (event) => this.scroll(event), { passive: false });
  }

  refresh() {
    const { width, height } = this.element.getBoundingClientRect();
    if (!width || !height || (this.gesture && !this.isFollowing)) return; // the floor must not slide under a finger
    if (this.isFitted) {
      const [left, bottom, right, top] = this.bounds;
      this.centre = [(left + right) / 2, (bottom + top) / 2];
      this.scale = Math.max(0.008, 1.1 * Math.max((right - left) / width, (top - bottom) / height));
    }
    const [[x, y], across, up] = [this.centre, (this.scale * width) / 2, (this.scale * height) / 2];
    this.scene.setView([x - across, y - up, x + across, y + up]);
    this.element.style.setProperty("--pixel", String(this.scale));
  }

  /** @param {Point} point */
  follow(point) {
    if (!this.isFollowing || this.gesture) return;
    this.centre = point.slice(0, 2);
    this.refresh();
  }

  /** @param {Point} pixel In the window. */
  toMap([x, y]) {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    const point = [
      this.centre[0] + (x - left - width / 2) * this.scale,
      this.centre[1] - (y - top - height / 2) * this.scale,
    ];
    return point.map((part) => Math.round(part * 1000) / 1000);
  }

  /**
   * @param {number} factor
   * @param {Point} about The point of the map that stays where it is.
   */
  zoom(factor, about = this.centre) {
    const scale = Math.min(FURTHEST, Math.max(CLOSEST, this.scale / factor));
    this.centre = this.centre.map((part, axis) => about[axis] + ((part - about[axis]) * scale) / this.scale);
    this.scale = scale;
    this.isFitted = false;
    this.refresh();
  }

  /** @param {WheelEvent} event */
  scroll(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    if (!this.gesture) this.zoom(Math.exp(-pixels / 500), this.toMap([event.clientX, event.clientY]));
  }

  /** @param {PointerEvent} event */
  press(event) {
    this.element.setPointerCapture(event.pointerId);
    this.landed = [event.clientX, event.clientY];
    this.pointers.set(event.pointerId, this.landed);
    this.isTap = true;
    this.cancelGesture(); // a second finger means a pinch, and never a goal
    if (this.pointers.size === 1 && event.button === 0 && !event.shiftKey)
      this.gesture = this.begin(this.toMap(this.landed));
  }

  cancelGesture() {
    if (this.gesture) this.abandon();
    this.gesture = null;
  }

  /** @param {PointerEvent} event */
  move(event) {
    const [before, now] = [this.pointers.get(event.pointerId), [event.clientX, event.clientY]];
    if (!before) return;
    this.pointers.set(event.pointerId, now);
    this.isTap &&= distance(now, this.landed) < TAP;
    if (this.gesture) {
      if (!this.isTap) this.gesture.move(this.toMap(now));
      return;
    }
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    const step = this.scale / this.pointers.size;
    this.centre = [this.centre[0] - (now[0] - before[0]) * step, this.centre[1] + (now[1] - before[1]) * step];
    this.isFollowing = false;
    if (!other) this.zoom(1);
    else
      this.zoom(
        (distance(now, other) + 1) / (distance(before, other) + 1),
        this.toMap([(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]),
      );
  }

  /**
   * @param {PointerEvent} event
   * @param {boolean} isMeant
   */
  lift(event, isMeant) {
    if (!this.pointers.delete(event.pointerId)) return;
    if (!isMeant) this.cancelGesture();
    const gesture = this.gesture;
    this.gesture = null;
    gesture?.end(this.toMap([event.clientX, event.clientY]), this.isTap);
  }
}

/**
 * @param {Point} one
 * @param {Point} other
 */
export const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
