// Driving by keys or by the stick. The robot drives only while messages keep coming, so anything that stops this
// script stops the robot.
import { byId } from "../../drawing/svg.js";
import { connection, latest } from "./connection.js";

const PERIOD = 50; // ms
const DEAD_ZONE = 0.12;
/** @type {Record<string, number[]>} Forward, left and anticlockwise, by the key's place on the keyboard. */
const KEYS = {
  KeyW: [1, 0, 0],
  ArrowUp: [1, 0, 0],
  KeyS: [-1, 0, 0],
  ArrowDown: [-1, 0, 0],
  KeyA: [0, 0, 1],
  ArrowLeft: [0, 0, 1],
  KeyD: [0, 0, -1],
  ArrowRight: [0, 0, -1],
  KeyQ: [0, 1, 0],
  KeyE: [0, -1, 0],
};

/** @type {Set<string>} */
const heldKeys = new Set();
/** @type {{ pointer: number, deflection: number[] } | null} */
let stick = null;
let isDriving = false;

function sendDrive() {
  const pushes = [...[...heldKeys].map((code) => KEYS[code]), ...(stick ? [stick.deflection] : [])];
  const drive = [0, 1, 2].map((axis) =>
    Math.max(
      -1,
      Math.min(
        1,
        pushes.reduce((sum, push) => sum + push[axis], 0),
      ),
    ),
  );
  const wasDriving = isDriving;
  isDriving = drive.some(Boolean);
  if (isDriving || wasDriving) connection.send({ drive: isDriving ? drive : null, seen: latest.time });
  byId("knob").style.translate = `${-60 * drive[2]}% ${-60 * drive[0]}%`;
}

/** Driving starts again only with a new press. */
export function letGo() {
  heldKeys.clear();
  stick = null;
  sendDrive();
}

/** @param {PointerEvent} event */
function pushStick({ clientX, clientY, pointerId }) {
  const { left, top, width } = byId("stick").getBoundingClientRect();
  const [forward, turn] = [top + width / 2 - clientY, left + width / 2 - clientX].map((pixels) => {
    const share = Math.min(1, Math.abs(pixels) / (0.4 * width));
    return (Math.sign(pixels) * Math.max(0, share - DEAD_ZONE)) / (1 - DEAD_ZONE);
  });
  stick = { pointer: pointerId, deflection: [forward, 0, turn] };
}

const canDrive = () => latest.role === "control" && connection.isLive && !latest.state?.isStopped;

export function setUpDriving() {
  const pad = byId("stick");
  pad.addEventListener("pointerdown", (event) => {
    pad.setPointerCapture(event.pointerId);
    if (canDrive() && event.button === 0) pushStick(event);
  });
  pad.addEventListener("pointermove", (event) => stick?.pointer === event.pointerId && pushStick(event));
  pad.addEventListener("lostpointercapture", letGo);
  pad.addEventListener("contextmenu", (event) => event.preventDefault());
  addEventListener("keydown", (event) => {
    // With one of these held, some systems never report that the other key has come up.
    if (event.metaKey || event.ctrlKey || event.altKey) return letGo();
    const isTyping = event.target instanceof Element && event.target.matches("input, select");
    if (isTyping || !(event.code in KEYS) || !canDrive()) return;
    event.preventDefault();
    if (event.repeat) return;
    heldKeys.add(event.code);
    sendDrive();
  });
  addEventListener("keyup", (event) => heldKeys.delete(event.code) && sendDrive());
  for (const name of ["blur", "pagehide", "contextmenu"])
    addEventListener(name, (event) => event.defaultPrevented || letGo());
  document.addEventListener("visibilitychange", letGo);
  connection.changed.push(letGo);
  setInterval(() => (isDriving || stick) && (canDrive() ? sendDrive() : letGo()), PERIOD);
}
