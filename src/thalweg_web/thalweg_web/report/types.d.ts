// What replay.py and tables.py give.
/** Values, each from its time (s) on. */
type Timeline<Value> = [number, Value][];
/** Shows one sample of the run. */
type SampleView = (index: number, time: number) => void;

interface Replay {
  view: number[];
  map: MapPicture;
  diagram: Outlines;
  zones: Zone[];
  /** A prop that moves has an offset for each sample in which it is there, from the `first` on. */
  props: { outlines: Outlines; first: number; offsets: Point[] | null }[];
  docks: Point[];
  places: Point[];
  footprint: Point[];
  times: number[];
  poses: Point[];
  speeds: number[];
  clearances: number[];
  events: Timeline<string>;
  plans: Timeline<Point[]>;
  scans: Timeline<Point[]>;
  pictures: Timeline<CameraPicture>;
  depths: Timeline<CameraPicture>;
  exploring: null | {
    maps: Timeline<MapPicture>;
    sketches: Timeline<Sketch>;
    beacons: null | { places: Point[]; fixes: number[][]; filter: number[]; trilateration: number[] };
  };
  lock: null | {
    times: number[];
    places: Point[];
    angles: Point[];
    edges: number[];
    excused: boolean[];
    joints: { name: string; references: number[]; states: number[] }[];
  };
  tables: null | {
    times: number[];
    hand: Point[];
    tables: { title: string; outline: Point[] }[];
    objects: { outlines: Outlines; colour: string; places: Point[] }[];
    looks: Timeline<Outlines>;
  };
}
