// What encoding.py gives. Lengths are in metres, in the map frame.
/** x and y, and in a pose the yaw (rad). */
type Point = number[];
type Outlines = Point[][];
type Attributes = Record<string, string | number>;
type Sketch = Record<string, Point[]>;

interface MapPicture {
  image: string;
  origin: Point;
  size: number[];
}

interface CameraPicture {
  image: string;
  size: number[];
  markers: { id: number; corners: Point[]; range: number | null }[];
}

interface Zone {
  kind: string;
  polygon: Point[];
  name?: string;
  speed?: number;
  percent?: number;
}
