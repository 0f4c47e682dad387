"""For `thalweg doctor`: do a node in another process and this one find each other, and do images convert?"""

import os
import sys
import time

import numpy as np
import rclpy
from cv_bridge import CvBridge
from rclpy.utilities import get_rmw_implementation_identifier
from std_srvs.srv import Trigger

from thalweg_ros.processes import Processes, private_domain

PATIENCE = 30.0  # s


def main() -> int:
    bridge = CvBridge()
    bridge.imgmsg_to_cv2(bridge.cv2_to_imgmsg(np.zeros((2, 2, 3), np.uint8), "rgb8"), "mono8")
    distro, middleware = os.environ.get("ROS_DISTRO", "").title(), get_rmw_implementation_identifier()
    with private_domain() as domain, Processes(domain) as processes:
        processes.start_nodes(["manager"], {"*": {"node_names": ["nobody"], "autostart": False}})
        rclpy.init(args=[], domain_id=domain)
        node = rclpy.create_node("thalweg_doctor")
        client, deadline = node.create_client(Trigger, "thalweg_manager/is_active"), time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            if client.wait_for_service(0.5):
                reply = client.call_async(Trigger.Request())
                rclpy.spin_until_future_complete(node, reply, timeout_sec=2.0)
                if reply.done():
                    print(f"{distro} with {middleware}; nodes talk")
                    return 0
    fix = "check that loopback is up and no firewall drops its UDP"
    if "zenoh" in middleware:
        fix = "Zenoh needs its router: ros2 run rmw_zenoh_cpp rmw_zenohd"
    print(f"two nodes on this machine cannot reach each other; {fix}")
    return 1


if __name__ == "__main__":
    sys.exit(main())
