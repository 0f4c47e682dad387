"""Target lock: a camera on an arm holds a marker in the middle of its image."""

from thalweg.arm.lock.lock import LockState, TargetLock
from thalweg.arm.lock.parameters import LockParameters

__all__ = ["LockParameters", "LockState", "TargetLock"]
