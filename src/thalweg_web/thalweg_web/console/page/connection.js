// The socket to the console's server: updates in, orders out. It reconnects by itself.

const SILENCE = 1500; // ms without an update, after which the picture is not to be trusted
const GIVE_UP = 8000; // ms, after which a new socket is tried

/** The newest of each layer. */
export const latest = /** @type {Partial<Layers>} */ ({});

export class Connection {
  /** @type {WebSocket | undefined} */
  socket;
  /** @type {Map<number, (answer: { note: string, error: string }) => void>} */
  waiting = new Map();
  /** @type {((layers: Partial<Layers>) => void)[]} */
  updated = [];
  /** @type {((isLive: boolean) => void)[]} */
  changed = [];
  wantsCamera = () => false;
  isLive = false;
  heardAt = 0;
  orders = 0;

  open() {
    this.connect();
    setInterval(() => this.watch(), 250);
    document.addEventListener("visibilitychange", () => {
      this.heardAt = performance.now();
      this.confirm();
    });
  }

  connect() {
    const socket = new WebSocket(`${location.origin.replace("http", "ws")}/socket${location.search}`);
    this.socket = socket;
    this.heardAt = performance.now();
    socket.onmessage = ({ data }) => this.receive(JSON.parse(data));
    socket.onclose = () => this.drop();
  }

  drop() {
    if (!this.socket) return;
    this.socket.onclose = this.socket.onmessage = null;
    this.socket.close();
    this.socket = undefined;
    this.setLive(false);
    for (const answer of this.waiting.values()) answer({ note: "", error: "the link was lost before an answer came" });
    this.waiting.clear();
    setTimeout(() => this.connect(), 1000);
  }

  watch() {
    const silence = document.hidden ? 0 : performance.now() - this.heardAt;
    if (silence > SILENCE) this.setLive(false);
    if (silence > GIVE_UP) this.drop();
  }

  /** @param {Partial<Layers> & { reply?: number, note: string, error: string }} message */
  receive(message) {
    if (message.reply !== undefined) {
      this.waiting.get(message.reply)?.(message);
      this.waiting.delete(message.reply);
      return;
    }
    this.heardAt = performance.now();
    Object.assign(latest, message);
    this.confirm();
    this.setLive(true);
    for (const listener of this.updated) listener(message);
  }

  confirm() {
    this.send({ seen: latest.time, visible: !document.hidden, camera: this.wantsCamera() });
  }

  /** @param {boolean} isLive */
  setLive(isLive) {
    if (isLive === this.isLive && latest.time !== undefined) return;
    this.isLive = isLive;
    for (const listener of this.changed) listener(isLive);
  }

  /** @param {object} message Dropped if the socket is not open: nothing may reach a robot later than it was meant. */
  send(message) {
    const isOpen = this.socket?.readyState === WebSocket.OPEN;
    if (isOpen) this.socket?.send(JSON.stringify(message));
    return isOpen;
  }

  /**
   * @param {string} order
   * @param {object} details
   * @returns {Promise<{ note: string, error: string }>}
   */
  ask(order, details) {
    const id = ++this.orders;
    const isSent = this.send({ order, id, with: details, seen: latest.time ?? 0 });
    return new Promise((resolve) => {
      if (isSent) this.waiting.set(id, resolve);
      else resolve({ note: "", error: "there is no link to the robot" });
    });
  }
}

export const connection = new Connection();
