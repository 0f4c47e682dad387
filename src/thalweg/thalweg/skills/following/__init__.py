"""Following a marker: the arm's camera holds it while the base drives up to it."""

from thalweg.skills.following.follow import FollowingParameters
from thalweg.skills.following.server import Following

__all__ = ["Following", "FollowingParameters"]
