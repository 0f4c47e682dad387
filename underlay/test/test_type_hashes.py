"""Equal type hashes mean that our nodes and real Nav2 understand each other's messages."""

import json
from pathlib import Path

import pytest

UNDERLAY = Path(__file__).parents[1]
JAZZY = json.loads((UNDERLAY / "test" / "type-hashes.json").read_text())


@pytest.mark.parametrize("name", JAZZY)
def test_built_type_has_jazzys_hash(name):
    index = pytest.importorskip("ament_index_python")
    package, kind, interface = name.split("/")
    built = Path(index.get_package_share_directory(package)) / kind / f"{interface}.json"
    hashes = {t["type_name"]: t["hash_string"] for t in json.loads(built.read_text())["type_hashes"]}
    assert hashes[name] == JAZZY[name]


def test_every_declared_type_has_a_hash():
    files = [file for kind in ("msg", "srv", "action") for file in UNDERLAY.glob(f"*/{kind}/*")]
    assert {str(file.relative_to(UNDERLAY).with_suffix("")) for file in files} == set(JAZZY)


def test_kept_hashes_are_the_published_ones(shared_data):
    published = json.loads((shared_data / "type-hashes.json").read_text())
    unpublished = {"control_msgs/action/ParallelGripperCommand"}  # its hash is of Jazzy's fields, as built here
    assert {name: JAZZY[name] if name in unpublished else published[name] for name in JAZZY} == JAZZY
