import os
import resource
import signal

import pytest

from thalweg import InputError
from thalweg.files.atomic import write_atomically, write_together


def test_a_write_that_fails_half_way_leaves_the_old_file_alone(tmp_path):
    write_atomically(tmp_path / "f", "old")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot be written"):
            write_atomically(tmp_path / "f", bytes(5000))
        with pytest.raises(InputError, match="g: cannot be written"):
            write_together({tmp_path / "f": "new", tmp_path / "g": bytes(5000)})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "old")]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_atomically(tmp_path / "no" / "f", "x")


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_that_is_replaced_keeps_its_permissions(tmp_path, mode):
    write_atomically(file := tmp_path / "f", "old")
    file.chmod(mode)
    write_atomically(file, "new")
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", mode)


def test_all_is_on_the_disk_before_the_old_file_goes(tmp_path, monkeypatch):
    write_atomically(file := tmp_path / "f", "old")
    synced = []
    monkeypatch.setattr(os, "fsync", lambda draft: synced.append((os.fstat(draft).st_size, file.read_text())))
    write_atomically(file, "newer")
    assert synced == [(5, "old")]
