"""Leaves that take poses from a places file."""

from thalweg.errors import InputError, suggest
from thalweg.files.assets import resolve
from thalweg.mapping.places import load_places
from thalweg.missions.conditions import check
from thalweg.missions.ports import Port, PortError, Ports

_FILE, _OUTPUT = Port(str, "places.yaml"), Port(str, None)


def _look_up(ports: Ports) -> bool:
    """The file is read at each call, so that an edit reaches a tree that is running."""
    try:
        places = load_places(resolve(ports["file"], ports.file, "file"))
        if "route" in ports.declared:
            ports["poses"] = places.stops(ports["route"])
        elif (name := ports["place"]) in places.poses:
            ports["pose"] = places.poses[name]
        else:
            raise InputError(places.source, "", f"no place '{name}'; {suggest(name, places.poses)}")
    except InputError as error:
        raise PortError(f"{ports.where}: {error}") from None
    return True


PLACE_NODES = {
    "GetPlace": check(_look_up, place=Port(str), file=_FILE, pose=_OUTPUT),
    "GetRoute": check(_look_up, route=Port(str), file=_FILE, poses=_OUTPUT),
}
