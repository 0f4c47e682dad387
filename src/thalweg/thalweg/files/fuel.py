"""Gazebo's local cache of Fuel models. Nothing is ever downloaded."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from thalweg.files.clones import in_any_case

_ADDRESS = re.compile(r"(https?://[^/]+/(?:[\d.]+/)?([^/]+)/models/([^/]+))(?:/(\d+|tip))?(?:/files/(.*))?/?", re.I)


def cached_in_fuel(address: str) -> Path | None:
    """The model's folder, or the file in it, of the version asked for or else the newest."""
    match = _ADDRESS.fullmatch(address)
    if match is None:
        return None
    _, owner, name, version, file = match.groups()
    caches = [Path(folder) for key in ("GZ_FUEL_CACHE_PATH", "IGN_FUEL_CACHE_PATH") if (folder := os.environ.get(key))]
    caches += [Path.home() / ".gz" / "fuel", Path.home() / ".ignition" / "fuel"]
    for server in (server for cache in caches for server in sorted(cache.glob("*"))):
        for spelling in (unquote, lambda word: quote(unquote(word))):
            model = in_any_case(server, f"{spelling(owner)}/models/{spelling(name)}")
            if versions := [folder for folder in (model.glob("*") if model else ()) if folder.name.isdecimal()]:
                best = max(versions, key=lambda folder: (folder.name == version, int(folder.name)))
                return in_any_case(best, unquote(file or ""))
    return None


def how_to_fetch(address: str) -> str:
    match = _ADDRESS.fullmatch(address)
    if match is None:
        return f"nothing is downloaded; save {address} and use model://"
    return f'is not in the Fuel cache, and nothing is downloaded; run: gz fuel download -u "{match[1]}"'
