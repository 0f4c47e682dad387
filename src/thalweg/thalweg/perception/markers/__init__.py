"""ArUco and AprilTag markers: detection, pose, boards, and printing."""
