"""Publishes a map file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nav2_msgs.srv import LoadMap
from nav_msgs.msg import OccupancyGrid

from thalweg.errors import InputError
from thalweg.files.assets import resolve
from thalweg.files.text import is_file
from thalweg.mapping.grid import Grid
from thalweg.mapping.map_file import load_map
from thalweg.parameters import parameters, setting
from thalweg_ros.conversions.grids import to_occupancy_grid
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import REST_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.settings import NodeSettings


@parameters
class MapSettings(NodeSettings):
    yaml_filename: str = setting(..., "", "The map's YAML file: a path, file:// or package://.")


class MapNode(ManagedNode[MapSettings]):
    NAME = "thalweg_map"
    SETTINGS = MapSettings

    def configure(self) -> None:
        self.period = REST_PERIOD
        self._grid = self._load(path_of_address(self.settings.yaml_filename))
        self._maps = self.publisher(OccupancyGrid, "map", LATCHED)
        self.service(LoadMap, "map_server/load_map", self._load_map)

    def activate(self) -> None:
        self._maps.publish(to_occupancy_grid(self._grid, self.map_header()))

    def _load(self, path: Path) -> Grid:
        with logged_warnings(self):
            return load_map(path)

    def _load_map(self, request: Any, response: Any) -> Any:
        """A map that cannot be read leaves the last good one in place."""
        response.result = response.RESULT_UNDEFINED_FAILURE
        if not self.active:
            return response
        path = None
        try:
            path = path_of_address(request.map_url)
            self._grid = self._load(path)
        except InputError as error:
            self.report_fault(error)
            if path is None or not is_file(path):
                response.result = response.RESULT_MAP_DOES_NOT_EXIST
            elif error.source == str(path) and error.field != "image":
                response.result = response.RESULT_INVALID_MAP_METADATA
            else:
                response.result = response.RESULT_INVALID_MAP_DATA
            return response
        response.result, response.map = response.RESULT_SUCCESS, to_occupancy_grid(self._grid, self.map_header())
        self._maps.publish(response.map)
        return response


@contextmanager
def logged_warnings(node: ManagedNode[Any]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        node.get_logger().warning(str(warning.message))


def path_of_address(address: str) -> Path:
    if address.startswith("package://"):
        return resolve(address, Path.cwd() / MapNode.NAME, "map")
    return Path(address.removeprefix("file://")).expanduser()


def main() -> None:
    run_nodes(MapNode)
