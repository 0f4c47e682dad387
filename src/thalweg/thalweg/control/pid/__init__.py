"""`pid`: a PID controller on the pose."""

from thalweg.control.pid.pose_pid import PidParameters, PosePid

__all__ = ["PidParameters", "PosePid"]
