import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import InputError
from thalweg.files.yaml_file import read_versioned_yaml, read_yaml

ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9))


def saved(folder, text):
    (folder / "f.yaml").write_text(text, encoding="utf-8")
    return folder / "f.yaml"


def test_exponents_tabs_and_merge_keys_are_read(tmp_path):
    text = "a: &a\n\tsize: 5e-2\nb:\n  <<: *a\n  far: 1E3\n"
    assert read_yaml(saved(tmp_path, text)) == {"a": {"size": 0.05}, "b": {"size": 0.05, "far": 1000.0}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: [1,\n", "line 3"),
        ("a: 1\na: 2\n", "line 2.*given twice"),
        ("- 1\n", "name: value"),
        ("a: " + "[" * 500, "nested deeper"),
        (ALIAS_BOMB, "aliases"),
        ("a: &a [*a]", "aliases"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_faults_get_one_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_yaml(saved(tmp_path, text))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(("text", "cause"), [("a: 1", "version: is missing"), ("version: 2", "upgrade")])
def test_our_formats_need_a_version_that_we_know(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_versioned_yaml(saved(tmp_path, text), "robot file", 1)


@given(st.text("ab01:-[]{},&*!?|>'\"#.e \n\t", max_size=40))
def test_any_text_gives_a_mapping_or_an_input_error(tmp_path_factory, text):
    with contextlib.suppress(InputError):
        assert isinstance(read_yaml(saved(tmp_path_factory.getbasetemp(), text)), dict)
