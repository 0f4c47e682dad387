"""Files beyond the stated limits. Run this file to see how long each refusal takes, and how much memory."""

import os
import struct
import sys
import tempfile
import zlib
from pathlib import Path

import pytest

from thalweg_cli.main import execute

MAP = "image: {}\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
PLAN = ("plan", "f.yaml", "--start", "1", "1", "--goal", "2", "2", "--radius", "0.2")
IK = ("ik", "f.urdf", "--tip", "a", "--pose", "0", "0", "0")
ERRAND = "version: 1\ntree: f.xml\nstart: {pose: [7.6, 1.6, 0]}\n"


def png_of(side):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(100_000)))


def tree_of(body, others=""):
    return f'<root main_tree_to_execute="t0"><BehaviorTree ID="t0">{body}</BehaviorTree>{others}</root>'


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))
TWICE = '<BehaviorTree ID="t{0}"><Sequence><SubTree ID="t{1}"/><SubTree ID="t{1}"/></Sequence></BehaviorTree>'
DOUBLING = "".join(TWICE.format(n, n + 1) for n in range(1, 25))
INCLUDES = '<sdf><model name="m"><include><uri>m.sdf</uri></include></model></sdf>'
CASES = {
    "map cells": (PLAN, lambda: {"f.yaml": MAP.format("f.pgm"), "f.pgm": b"P5 20000 20000 255 "}, "over the limit"),
    "map pixels": (PLAN, lambda: {"f.yaml": MAP.format("f.png"), "f.png": png_of(13_000)}, "over the limit"),
    "photo pixels": (("detect", "f.png", "--dictionary", "4x4_50"), lambda: {"f.png": png_of(9_000)}, "million pixels"),
    "YAML aliases": (PLAN, lambda: {"f.yaml": ALIASES}, "aliases expand"),
    "YAML depth": (PLAN, lambda: {"f.yaml": "a: " + "[" * 100_000}, "nested deeper"),
    "YAML values": (PLAN, lambda: {"f.yaml": "a: [" + "1, " * 600_000}, "limit of 40,000 values"),
    "XML entities": (IK, lambda: {"f.urdf": '<!DOCTYPE r [<!ENTITY a "b">]><robot/>'}, "entities"),
    "XML elements": (IK, lambda: {"f.urdf": "<robot>" + "<a/>" * 7_000_000}, "elements and attributes"),
    "XML depth": (IK, lambda: {"f.urdf": "<a>" * 100_000}, "depth"),
    "XML includes": (
        ("run", "--world", "f.sdf", "--goal", "1", "1"),
        lambda: {"f.sdf": INCLUDES.replace("model", "world"), "m.sdf": INCLUDES},
        "itself",
    ),
    "tree depth": (
        ("run", "f.yaml"),
        lambda: {"f.yaml": ERRAND, "f.xml": tree_of("<Inverter>" * 99 + "<Spin/>" + "</Inverter>" * 99)},
        "too deep",
    ),
    "tree size": (
        ("run", "f.yaml"),
        lambda: {
            "f.yaml": ERRAND,
            "f.xml": tree_of('<SubTree ID="t1"/>', DOUBLING + '<BehaviorTree ID="t25"><Spin/></BehaviorTree>'),
        },
        "too large",
    ),
    "path length": (PLAN, lambda: {"f.yaml": MAP.format("x" * 100_000)}, "cannot find"),
}


def write(files):
    for name, content in files.items():
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.mark.parametrize(("words", "files", "cause"), CASES.values(), ids=CASES)
def test_a_file_beyond_a_limit_gets_status_2_and_one_short_line(tmp_path, monkeypatch, capsys, words, files, cause):
    monkeypatch.chdir(tmp_path)
    write(files())
    assert execute(list(words)) == 2
    line = capsys.readouterr().err.splitlines()[-1]
    assert cause in line
    assert len(line) < 1000


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for case, (words, files, _) in CASES.items():
            write(files())
            child = os.posix_spawn(sys.executable, [sys.executable, "-m", "thalweg_cli", *words], os.environ)
            used = os.wait4(child, 0)[2]
            print(f"{case}: {used.ru_utime + used.ru_stime:.1f} s, {used.ru_maxrss // 1024} MB", flush=True)
