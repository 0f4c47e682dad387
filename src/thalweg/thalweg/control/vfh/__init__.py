"""`vfh`: the vector field histogram."""

from thalweg.control.vfh.vfh import Vfh, VfhParameters

__all__ = ["Vfh", "VfhParameters"]
