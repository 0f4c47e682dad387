import pytest

from thalweg.errors import ThalwegError
from thalweg_sim.firmware.library import load_core

load_afresh = load_core.__wrapped__


def test_the_core_is_compiled_once_and_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    monkeypatch.delenv("CC", raising=False)
    with monkeypatch.context() as bare:
        bare.setenv("PATH", str(tmp_path))
        with pytest.raises(ThalwegError, match=r"no C compiler.*apt-get install gcc"):
            load_afresh()
    load_afresh()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert load_afresh().condition_level(4) & 0xFF == 2
    assert len(list((tmp_path / "my cache" / "thalweg").iterdir())) == 1


def test_a_compiler_that_fails_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("CC", "false")
    with pytest.raises(ThalwegError, match="false could not compile"):
        load_afresh()
    assert not list((tmp_path / "thalweg").iterdir())


def test_it_loads_where_no_cache_can_be_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert load_afresh().condition_level(4) & 0xFF == 2
