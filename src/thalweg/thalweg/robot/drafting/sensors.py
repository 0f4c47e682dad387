"""A body's lidar and cameras: from Gazebo's sensor tags, or else from the names of its links."""

import math
import re

from thalweg.files.xml_file import Element
from thalweg.robot.body import Body
from thalweg.robot.drafting.facts import Fact, Facts, guess, text_of, within
from thalweg.robot.optical import is_optical

_LIDAR_LINK = re.compile(r"laser|lidar|scan|hokuyo|velodyne|(?:^|_)(?:lds|sick|urg|ld\d\d)", re.IGNORECASE)
_CAMERA_LINK = re.compile(r"cam(?:era)?(?:_|\d|$)|rgb|colou?r|oakd|realsense|kinect|astra|zed", re.IGNORECASE)
_NOT_A_SENSOR = re.compile(r"mount|bracket|holder|support|plate|stand|screw|motor|imu|accel|gyro", re.IGNORECASE)
_NOT_COLOUR = re.compile(r"depth|infra|(?:^|_)ir\d?_|left|right", re.IGNORECASE)
_FRAME_TAGS = ("optical_frame_id", "frame_name", "frameName", "gz_frame_id", "ignition_frame_id", "frame_id")
_NARROWEST = 1.0  # rad; a ray sensor with less is a range finder or a cliff sensor
_DATA_SHEET = "see its data sheet"


def draft_lidar(body: Body, base_frame: str, notes: list[str]) -> Facts:
    tags = [one for one in _sensors(body, "ray", "gpu_ray", "lidar", "gpu_lidar") if _view(one) >= _NARROWEST]
    if tags:
        tag = max(tags, key=lambda one: (round(_view(one), 1), body.transform(base_frame, _frame(body, one))[0, 0]))
        frames, frame = [_frame(body, one) for one in tags], Fact(_frame(body, tag), _source(tag))
    elif frames := _innermost(body, _LIDAR_LINK):
        tag = None
        frame = guess(max(frames, key=lambda link: body.transform(base_frame, link)[0, 3]), "by its name alone")
    else:
        fix = "If the URDF adds one only on request, give that argument with --xacro."
        notes.append(f"No lidar was found, so the robot will drive slowly and see no obstacle. {fix}")
        return {"lidar": guess(None, "none was found; write {frame: LINK} if there is one")}
    if others := sorted(set(frames) - {frame.value}):
        notes.append(f"The lidar is {frame.value}. To use {', '.join(others)} too, make 'lidar' a list.")
    view = guess(6.2832, _DATA_SHEET) if tag is None else Fact(min(_view(tag), 6.2832), _source(tag))
    facts = {
        "lidar.frame": frame,
        "lidar.rate": _read(tag, "update_rate", 1, 100, guess(5, "on the slow side; 'thalweg check' measures it")),
        "lidar.beams": _read(tag, "horizontal/samples", 8, 10_000, guess(360, _DATA_SHEET)),
        "lidar.field_of_view": view._replace(value=6.2832) if view.value > 6.2 else view,
        "lidar.range_min": _read(tag, "range/min", 0, 0.99, guess(0.15, _DATA_SHEET)),
        "lidar.range_max": _read(tag, "range/max", 1, 1000, guess(6, _DATA_SHEET)),
    }
    if tag is not None and (topic := _scan_topic(tag)) not in ("", "scan"):
        facts["topics.scan"] = Fact(topic, _source(tag))
    return facts


def draft_cameras(body: Body, base_frame: str) -> Facts:
    """The cameras that look most nearly forwards."""

    def forwardness(link: str) -> float:
        pose = body.transform(base_frame, link)
        return round(float(pose[0, 2 if is_optical(link, pose) else 0]), 1)

    facts: Facts = {}
    for key, kinds in (
        ("camera", ("camera", "rgbd_camera", "rgbd", "wideanglecamera", "multicamera", "depth")),
        ("depth_camera", ("depth", "depth_camera", "rgbd_camera", "rgbd")),
    ):
        tag = max(_sensors(body, *kinds), key=lambda one: forwardness(_lens(body, base_frame, one)), default=None)
        if tag is not None:
            frame = Fact(_lens(body, base_frame, tag), _source(tag))
        elif key == "camera" and (links := _innermost(body, _CAMERA_LINK)):
            link = max(links, key=lambda one: (forwardness(one), not _NOT_COLOUR.search(one)))
            frame = guess(link, "by its name alone")
        else:
            continue
        facts[f"{key}.frame"] = frame
        if not is_optical(frame.value, body.transform(base_frame, frame.value)):
            facts[f"{key}.optical"] = Fact(False, "the link has x forward and z up")
        facts[f"{key}.field_of_view"] = _read(tag, "horizontal_fov", 0.1, 2.9, guess(1.05, _DATA_SHEET))
        facts[f"{key}.width"] = _read(tag, "image/width", 16, 4096, guess(640, _DATA_SHEET))
        facts[f"{key}.height"] = _read(tag, "image/height", 16, 4096, guess(480, _DATA_SHEET))
        facts[f"{key}.rate"] = _read(tag, "update_rate", 1, 100, guess(15, "'thalweg check' measures it"))
    return facts


def _sensors(body: Body, *kinds: str) -> list[Element]:
    tags = body.description.findall("gazebo/sensor")
    return [tag for kind in kinds for tag in tags if tag.get("type") == kind and _frame(body, tag)]


def _frame(body: Body, sensor: Element) -> str:
    """The link that its readings are stamped with, or else the one that it is on."""
    names = [*(text_of(sensor, tag).lstrip("/") for tag in _FRAME_TAGS), sensor.getparent().get("reference", "")]
    return next((name for name in names if name in body.links), "")


def _lens(body: Body, base_frame: str, sensor: Element) -> str:
    """A camera's optical frame, if the body has one where the sensor is."""
    frame = _frame(body, sensor)
    below = [link for link in body.links if link == frame or frame in (one.parent for one in body.joints_to(link))]
    optical = (link for link in below if _CAMERA_LINK.search(link) or "optical" in link.lower())
    optical = (link for link in optical if is_optical(link, body.transform(base_frame, link)))
    return min(optical, key=lambda link: (link != frame, bool(_NOT_COLOUR.search(link))), default=frame)


def _innermost(body: Body, pattern: re.Pattern[str]) -> list[str]:
    """The links with such a name that carry no other: a sensor's own frame, and not its housing's."""
    links = [link for link in body.links if pattern.search(link) and not _NOT_A_SENSOR.search(link)]
    carriers = {joint.parent for link in links for joint in body.joints_to(link)}
    return [link for link in links if link not in carriers]


def _view(sensor: Element) -> float:
    try:
        view = abs(float(text_of(sensor, "horizontal/max_angle")) - float(text_of(sensor, "horizontal/min_angle")))
    except ValueError:
        return 0.0
    return view if math.isfinite(view) else 0.0


def _scan_topic(sensor: Element) -> str:
    remapped = text_of(sensor, "remapping", "argument").partition(":=")[2]
    return (remapped or text_of(sensor, "topic", "topicName")).lstrip("/")


def _source(sensor: Element) -> str:
    return f"the sensor tag {sensor.get('name', '')}".strip()


def _read(sensor: Element | None, tag: str, least: float, most: float, otherwise: Fact) -> Fact:
    value = None if sensor is None else within(text_of(sensor, tag), least, most)
    return otherwise if value is None else Fact(round(value) if least >= 8 else value, _source(sensor))
