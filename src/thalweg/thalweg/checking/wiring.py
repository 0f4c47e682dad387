"""Topics: whether they are there, and whether their two ends can hear each other."""

import itertools

from thalweg.checking.capture import COMMAND_KINDS, Capture, Endpoint, Stream
from thalweg.checking.report import Report
from thalweg.robot.robot_file import Robot

_KINDS = {
    "odom": ("Odometry",),
    "scan": ("LaserScan",),
    "imu": ("Imu",),
    "camera_info": ("CameraInfo",),
    "image": ("Image", "CompressedImage"),
    "cmd_vel": COMMAND_KINDS,
}
_DRIVERS = {"odom": "the base's", "scan": "the lidar's", "imu": "the gyro's", "cmd_vel": "the base's"}
_GUARD = "thalweg_guard"


def find_streams(capture: Capture, robot: Robot, namespace: str, report: Report) -> dict[str, Stream]:
    """The robot's streams by our names for them. Where one is under another name, that is reported and used."""
    parts = {"scan": robot.lidar, "imu": robot.imu, "camera_info": robot.camera, "image": robot.camera}
    streams, names = {}, robot.topics.remappings()
    for name in (name for name in _KINDS if parts.get(name, True)):
        given = names.get(name, name)
        wanted = given if given.startswith("/") else "/" + f"{namespace.strip('/')}/{given}".lstrip("/")
        topic = (
            _in_bag(capture, name, wanted, report)
            if capture.endpoints is None
            else _live(capture, name, wanted, report)
        )
        if topic in capture.topics and capture.topics[topic].kind in _KINDS[name] and capture.topics[topic].stamps:
            streams[name] = capture.topics[topic]
        if name == "cmd_vel":
            _check_commands(capture, robot, topic, report)
    _check_qos(capture.endpoints or [], report)
    return streams


def _likeliest(topics: list[str], name: str) -> str:
    return min(topics, key=lambda topic: ("depth" in topic, name not in topic, len(topic), topic))


def _in_bag(capture: Capture, name: str, wanted: str, report: Report) -> str:
    others = [topic for topic, stream in capture.topics.items() if stream.kind in _KINDS[name]]
    if alike := [topic for topic in others if f"/{topic}".endswith(wanted)]:
        return min(alike, key=len)
    if name in ("odom", "scan") and others:
        topic = _likeliest(others, name)
        report.correct(f"topics.{name}", f"the bag has no {wanted}, but has {topic}", topic.lstrip("/"))
        return topic
    if name in ("odom", "scan"):
        report.add(name, f"the bag has no {wanted}", f"start {_DRIVERS[name]} driver, and record that topic")
    elif name != "image":
        what = {"imu": "the gyro", "camera_info": "the camera", "cmd_vel": "how the base answers commands"}[name]
        report.notes.append(f"Not checked: {what}, since the bag has no {wanted}.")
    return ""


def _live(capture: Capture, name: str, wanted: str, report: Report) -> str:
    is_output = name == "cmd_vel"
    ends = [end for end in capture.endpoints or () if end.kind in _KINDS[name] and end.publishes != is_output]
    ends = [end for end in ends if not is_output or not end.node.startswith(("rosbag2", _GUARD))]
    here, driver = [end for end in ends if end.topic == wanted], _DRIVERS.get(name, "the camera's")
    absence = f"nobody {'listens to' if is_output else 'publishes'} {wanted}"
    if not here and ends:
        topic = _likeliest([end.topic for end in ends], name)
        report.correct(f"topics.{name}", f"{absence}, but there is {topic}", topic.lstrip("/"))
        return topic
    if not here:
        report.add(name, absence, f"start {driver} driver, or give its topic as topics.{name}")
    elif not is_output and len(here) > 1:
        report.add(name, f"{wanted} has {len(here)} publishers: {_nodes(here)}", "remap all but one")
    elif name in ("odom", "scan", "imu") and wanted not in capture.topics:
        fix = "look at its log; across computers or containers, check the firewall and shared memory"
        report.add(name, f"{here[0].node} offers {wanted}, but no message came", fix)
    return wanted


def _check_commands(capture: Capture, robot: Robot, topic: str, report: Report) -> None:
    ends = [end for end in capture.endpoints or () if end.topic == topic and end.kind in COMMAND_KINDS]
    senders, takers = ([end for end in ends if end.publishes == sends] for sends in (True, False))
    recorded = [capture.topics[topic].kind] if capture.endpoints is None and topic in capture.topics else []
    kinds, ours = [end.kind for end in takers] or recorded, COMMAND_KINDS[robot.topics.is_stamped]
    if kinds and ours not in kinds:
        problem = f"{topic} {'takes' if takers else 'carries'} {kinds[0]}, and Thalweg would send {ours}"
        report.correct("topics.stamped", problem, kinds[0] == "TwistStamped")
    if unheard := [end for end in senders if kinds and end.kind not in kinds]:
        problem = f"{_nodes(unheard)} sends {unheard[0].kind} on {topic}, where the base takes {kinds[0]}"
        report.add(
            "cmd_vel type", problem, "set that node's enable_stamped_cmd_vel, or 'stamped' for a teleoperation node"
        )
    if len(senders) > 1 and any(end.node == _GUARD for end in senders):
        report.add("cmd_vel publishers", f"{_nodes(senders)} all publish {topic}", "remap the others to cmd_vel_teleop")


def _check_qos(endpoints: list[Endpoint], report: Report) -> None:
    needs = {"tf": False, "tf_static": True, "map": True}  # what Thalweg's nodes ask for: reliable, and perhaps latched
    ours = {
        Endpoint(end.topic, "Thalweg", end.kind, False, True, needs[name])
        for end in endpoints
        if (name := end.topic.rpartition("/")[2]) in needs
    }
    told = set()
    for sender, taker in itertools.product((end for end in endpoints if end.publishes), [*endpoints, *sorted(ours)]):
        if taker.publishes or (sender.topic, sender.kind) != (taker.topic, taker.kind) or sender in told:
            continue
        for offers, asks, offered, asked in (
            (sender.is_reliable, taker.is_reliable, "best effort", "reliable"),
            (sender.is_latched, taker.is_latched, "volatile", "transient local"),
        ):
            if asks and not offers:
                told.add(sender)
                problem = f"{sender.node} publishes {sender.topic} as {offered}, "
                problem += f"so {taker.node}, which asks for {asked}, hears nothing"
                report.add(f"QoS of {sender.topic}", problem, f"make the publisher {asked}")


def _nodes(ends: list[Endpoint]) -> str:
    return ", ".join(sorted(end.node for end in ends))
