"""Finding the micro-ROS agent, which has no rosdep key. Needs no ROS to import."""

import os
import shutil
from pathlib import Path

HOW_TO_GET_IT = (
    "build it with micro_ros_setup's jazzy branch (create_agent_ws.sh, then build_agent.sh) and source that workspace,"
    " or run the container microros/micro-ros-agent:jazzy and launch with transport:=none"
)


def find_agent() -> Path | None:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = os.pathsep.join(str(Path(prefix, "lib", "micro_ros_agent")) for prefix in prefixes)
    found = shutil.which("micro_ros_agent", path=folders) if folders else None
    return Path(found) if found else None
