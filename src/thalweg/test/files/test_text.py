import os

import pytest

from thalweg import InputError
from thalweg.files.text import find_beside, read_bytes, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "f").write_bytes(f"name: Küche{line_end}x: 1{line_end}".encode(encoding))
    assert read_text(tmp_path / "f") == "name: Küche\nx: 1\n"


@pytest.mark.parametrize(("content", "cause"), [(None, "no such file"), (b"", "empty"), (b"\x89PNG\0\0", "not a text")])
def test_unusable_files_are_named_with_the_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "f.yaml").write_bytes(content)
    with pytest.raises(InputError, match=rf"f\.yaml.*{cause}"):
        read_text(tmp_path / "f.yaml")


def test_a_file_over_the_limit_is_refused(tmp_path):
    (tmp_path / "f").write_bytes(bytes(2 << 20))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_bytes(tmp_path / "f", 1 << 20)


@pytest.mark.parametrize("name", ["a b.pgm", r"C:\maps\a b.pgm", "/home/someone/a b.pgm", r".\a b.pgm"])
def test_a_path_from_another_computer_finds_the_file_beside(tmp_path, name):
    (tmp_path / "a b.pgm").touch()
    assert find_beside(tmp_path / "map.yaml", "image", name).samefile(tmp_path / "a b.pgm")


def test_a_pipe_is_refused_and_not_waited_on(tmp_path):
    os.mkfifo(tmp_path / "tree.xml")
    with pytest.raises(InputError, match="is a pipe"):
        read_text(tmp_path / "tree.xml")
