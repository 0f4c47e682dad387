"""Opening a world, whichever kind of file it is."""

from thalweg.files.assets import find_named
from thalweg.files.text import FileName
from thalweg.mapping.map_file import load_map
from thalweg_sim.world.model import World
from thalweg_sim.world.sdf_file import read_world
from thalweg_sim.world.walls import raise_walls


def load_world(name: FileName, referrer: FileName | None = None) -> World:
    """A bundled world by its name, an SDF world, or a map YAML raised into walls."""
    path = find_named("world", name, "worlds", ".sdf", referrer)
    return raise_walls(load_map(path), path) if path.suffix.lower() in (".yaml", ".yml") else read_world(path)
