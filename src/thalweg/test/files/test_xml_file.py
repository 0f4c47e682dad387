import pytest

from thalweg import InputError
from thalweg.files.xml_file import parse_numbers, parse_xml, read_xml


def test_a_declared_encoding_and_gazebos_undeclared_prefixes_are_no_obstacle(tmp_path):
    text = '<?xml version="1.0" encoding="UTF-16"?>\n<!-- c -->\n<a name="é"><b gz:in="x"/></a>'
    (tmp_path / "f.xml").write_bytes(text.encode("utf-16"))
    root = read_xml(tmp_path / "f.xml")
    assert (root.get("name"), root[0].sourceline) == ("é", 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<a>\n<b>\n</a>", "line 3"),
        ("<a><b/>", "line 1"),
        ("plain", "XML"),
        ('<!DOCTYPE a [<!ENTITY e "x">]><a/>', "entit"),
    ],
)
def test_broken_xml_is_refused_and_never_patched_up(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_xml(text, "f.xml")


@pytest.mark.parametrize("text", ["1 2", "1 2 x", "1 2 nan", "1,5 2 3", None])
def test_numbers_must_be_complete_and_finite(text):
    with pytest.raises(InputError, match="xyz: expected 3 numbers"):
        parse_numbers(text, 3, "f", "xyz")
