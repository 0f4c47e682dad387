"""`napvig`: reactive navigation along the local Voronoi diagram (Lissandrini and others)."""

from thalweg.control.napvig.napvig import Napvig
from thalweg.control.napvig.parameters import NapvigParameters

__all__ = ["Napvig", "NapvigParameters"]
