// What layers.py gives. An update holds only the layers that have changed.
interface RobotState {
  name: string;
  where: string;
  abilities: string[];
  tone: string;
  sentence: string;
  activity: string;
  pose: Point | null;
  speed: number;
  goal: Point | null;
  /** x, y, vx, vy and radius. */
  people: number[][];
  charge: number | null;
  isCharging: boolean;
  isBusy: boolean;
  isStopped: boolean;
  isMapping: boolean;
  controller: string;
  controllers: string[];
  canUndo: boolean;
  siteProblem: string;
}

interface ListedZone {
  id: string;
  isInForce: boolean;
  zone: Zone;
}

interface NamedPose {
  name: string;
  pose: Point;
}

interface PatrolRoute {
  name: string;
  stops: string[];
}

interface SiteLayer {
  folder: string;
  places: NamedPose[];
  routes: PatrolRoute[];
  zones: ListedZone[];
  docks: NamedPose[];
  maps: string[];
  trees: string[];
}

interface Layers {
  time: number;
  role: "control" | "view";
  state: RobotState;
  site: SiteLayer;
  map: (MapPicture & { bounds: number[] }) | null;
  diagram: Outlines;
  scan: Point[];
  plan: Point[];
  sketch: Sketch;
  props: Outlines;
  footprint: Point[];
  /** Name, level and message. */
  nodes: string[][];
  camera: CameraPicture | null;
}

/** What one pointer does on the map. Points are in the map frame. */
interface Gesture {
  move(point: Point): void;
  /** `isTap` says that the pointer has hardly moved. */
  end(point: Point, isTap: boolean): void;
}
