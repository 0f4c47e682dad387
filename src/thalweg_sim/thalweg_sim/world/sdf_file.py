"""Reading SDF worlds and models. A model's links are taken as one rigid body."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thalweg.errors import InputError
from thalweg.files.assets import resolve
from thalweg.files.xacro_file import read_description
from thalweg.files.xml_file import Element, read_xml
from thalweg.geometry.transforms import from_rpy
from thalweg_sim.world.levelling import on_its_floor, upright
from thalweg_sim.world.model import Prop, Shape, World
from thalweg_sim.world.population import population_places
from thalweg_sim.world.sdf_frames import Nested, SdfFrames, is_true, numbers, own_pose
from thalweg_sim.world.sdf_shapes import ShapeReader

MAX_NESTING = 16
MAX_SHAPES = 200_000
_SCENERY = ("sun", "ground_plane", "ground plane", "ground%20plane")  # we bring our own floor and light
_LEFT_OUT = {"actor": "actors are left out; give moving things a route in a scenario", "road": "roads are left out"}


def read_world(path: Path) -> World:
    world = read_description(path).find("world")
    if world is None:
        raise InputError(path, "", "has no <world> in an <sdf>; give an SDF world or a map YAML")
    reader = _Reader()
    # A world saved from Gazebo Classic keeps where things were dragged to in its <state>.
    moved = {model.get("name"): own_pose(model, path) for model in world.findall("state/model")}
    props = [model.prop for model in reader.models_in(world, SdfFrames(world, path), path, 0)]
    props = [replace(prop, pose=moved.get(prop.name, prop.pose)) for prop in props]
    for population in world.findall("population"):
        props += reader.copies(population, path)
    props = on_its_floor([upright(prop, reader.notes) for prop in props], reader.notes)
    reader.warn(path)
    return World(path, tuple(props))


def read_model(address: str, referrer: Path) -> Prop:
    """The model at a model:// or file address."""
    reader = _Reader()
    model = reader.included(address, referrer, "model", 0)
    if model is None:
        raise InputError(referrer, "model", f"{address} has no <model>; name a model file")
    prop = upright(model.prop, reader.notes)
    reader.warn(referrer)
    return prop


class _Model(NamedTuple):
    prop: Prop
    frames: SdfFrames
    placement: str


class _Reader(ShapeReader):
    def __init__(self) -> None:
        super().__init__()
        self._count = 0
        self._files: dict[Path, Element] = {}

    def warn(self, path: Path) -> None:
        for what, places in self.notes.items():
            more = f", and {len(set(places)) - 1} more" * (len(set(places)) > 1)
            warnings.warn(f"{path}: {what} ({places[0]}{more})", stacklevel=3)

    def models_in(self, scope: Element, frames: SdfFrames, path: Path, depth: int) -> list[_Model]:
        """Those directly within a world or a model, placed in its frame."""
        for element in scope.iterchildren(*_LEFT_OUT):
            self._note(_LEFT_OUT[element.tag], element, path)
        found, unfetched = {}, []
        for element in scope.iterchildren("model", "include"):
            try:
                model = (
                    self._model(element, path, depth) if element.tag == "model" else self._include(element, path, depth)
                )
            except InputError as error:
                if "gz fuel download" not in error.problem or error.source != str(path):
                    raise
                unfetched.append(error)
                continue
            if model:
                found[element] = model
                frames.add(model.prop.name, element, Nested(model.frames, model.placement, model.prop.pose))
        if unfetched:  # all at once, or the user would fetch them one run at a time
            commands = dict.fromkeys(error.problem.partition("run: ")[2] for error in unfetched)
            raise InputError(path, unfetched[0].field, " && ".join([unfetched[0].problem, *list(commands)[1:]]))
        return [one._replace(prop=replace(one.prop, pose=frames.pose_of(element))) for element, one in found.items()]

    def copies(self, population: Element, path: Path) -> Iterator[Prop]:
        for model in self.models_in(population, SdfFrames(population, path), path, 0):
            for index, place in enumerate(population_places(population, path)):
                self._spend(len(model.prop.shapes), population, path, 0)
                yield replace(model.prop, name=f"{model.prop.name}_clone_{index}", pose=from_rpy(place))

    def included(self, address: str, referrer: Path, field: str, depth: int) -> _Model | None:
        """None for a light or an actor."""
        path = resolve(address, referrer, field)
        if path.is_dir():
            path = _model_file(path)
        if path not in self._files:
            self._files[path] = read_description(path)
        document = self._files[path]
        if (model := document.find("model")) is not None:
            return self._model(model, path, depth)
        if (actor := document.find("actor")) is not None:
            self._note(_LEFT_OUT["actor"], actor, path)
        elif document.find("light") is None:
            raise InputError(path, "", "has no <model>; include a model file")
        return None

    def _include(self, include: Element, path: Path, depth: int) -> _Model | None:
        address = (include.findtext("uri") or "").strip()
        if address.rstrip("/").rpartition("/")[2].lower() in _SCENERY:
            return None
        model = self.included(address, path, f"line {include.sourceline}: uri", depth + 1)
        if model is None:
            return None
        name = (include.findtext("name") or "").strip() or model.prop.name
        prop = replace(model.prop, name=name, mass=None if is_true(include.findtext("static")) else model.prop.mass)
        return _Model(prop, model.frames, (include.findtext("placement_frame") or "").strip() or model.placement)

    def _model(self, model: Element, path: Path, depth: int) -> _Model:
        self._spend(100 * bool(depth), model, path, depth)
        frames, links = SdfFrames(model, path), model.findall("link")
        parts = [part.prop for part in self.models_in(model, frames, path, depth + 1)]
        shapes = [shape for link in links for shape in self.link_shapes(link, frames, path)]
        self._spend(len(shapes), model, path, depth)
        if model.find("link/collision") is None:  # Gazebo's lidar is a renderer
            shapes = [replace(shape, echoes=True) for shape in shapes]
        shapes += [_within(part, shape) for part in parts for shape in part.shapes]
        mass = sum(numbers(link, "inertial/mass", 1, path, "1")[0] for link in links)
        mass += sum(part.mass or 0.0 for part in parts)
        solids = [shape for shape in shapes if shape.solid]
        is_fixed = _is_held(model) or any(not part.mass and any(one.solid for one in part.shapes) for part in parts)
        loose = mass > 0 and solids and not is_fixed and not any(shape.is_concave for shape in solids)
        prop = Prop(model.get("name", ""), own_pose(model, path), tuple(shapes), mass if loose else None)
        return _Model(prop, frames, model.get("placement_frame", ""))

    def _spend(self, shapes: int, element: Element, path: Path, depth: int) -> None:
        self._count += shapes
        if depth > MAX_NESTING or self._count > MAX_SHAPES:
            raise InputError(path, f"line {element.sourceline}", "too many nested models; does one include itself?")


def _within(part: Prop, shape: Shape) -> Shape:
    return replace(shape, pose=np.asarray(part.pose @ shape.pose), link=f"{part.name}::{shape.link}")


def _is_held(model: Element) -> bool:
    to_world = any((parent.text or "").strip() == "world" for parent in model.findall("joint/parent"))
    weightless = any(not is_true(gravity.text) for gravity in model.findall("link/gravity"))
    return to_world or weightless or is_true(model.findtext("static")) or is_true(model.findtext("link/kinematic"))


def _model_file(folder: Path) -> Path:
    """The file of the newest SDF version that the folder's model.config lists."""
    config = folder / "model.config"
    try:
        listed = read_xml(config).findall("sdf") if config.is_file() else []
    except InputError:  # descriptions and authors' names in them often hold a bare &
        if not (folder / "model.sdf").is_file():
            raise
        listed = []
    if not listed:
        return folder / "model.sdf"
    newest = max(listed[::-1], key=lambda one: [part.zfill(3) for part in one.get("version", "").split(".")])
    return resolve((newest.text or "").strip(), config, "sdf")
