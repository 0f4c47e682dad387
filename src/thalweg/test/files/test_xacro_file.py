import pytest

from thalweg import InputError
from thalweg.files.xacro_file import read_description

ROBOT = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'


def test_includes_are_found_and_decoded_without_ros(tmp_path):
    (tmp_path / "rover").mkdir()
    (tmp_path / "rover" / "size.xacro").write_bytes(
        ROBOT.format('<xacro:property name="r" value="2"/>').encode("utf-16")
    )
    main = '<xacro:include filename="$(find rover)/size.xacro"/><link name="é${r * 3}"/>'
    (tmp_path / "main.xacro").write_bytes(ROBOT.format(main).encode("cp1252"))
    assert read_description(tmp_path / "main.xacro").find("link").get("name") == "é6"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<link name="${nope}"/>', "nope"),
        ('<xacro:include filename="$(find absent)/x"/><xacro:part/>', "absent: cannot find this package"),
        ('<xacro:include filename="main.xacro"/>', "main.xacro"),
    ],
)
def test_faults_name_their_cause(tmp_path, content, cause):
    (tmp_path / "main.xacro").write_text(ROBOT.format(content))
    with pytest.raises(InputError, match=cause):
        read_description(tmp_path / "main.xacro")


def test_a_missing_package_matters_only_if_something_of_it_is_used(tmp_path):
    robot = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"><xacro:arg name="a" default="1"/>{}</robot>'.format
    (tmp_path / "named.xacro").write_text(robot("<parameters>$(find absent)/gains.yaml</parameters>"))
    (tmp_path / "opened.xacro").write_text(robot('<xacro:include filename="$(find absent)/part.xacro"/><xacro:part/>'))
    (tmp_path / "unused.xacro").write_text(robot('<xacro:include filename="$(find absent)/part.xacro"/><link/>'))
    with pytest.warns(UserWarning, match="absent: cannot find this package.*left out"):
        assert len(read_description(tmp_path / "unused.xacro")) == 1
    assert read_description(tmp_path / "named.xacro").findtext("parameters").endswith("absent/gains.yaml")
    with pytest.raises(InputError, match="absent: cannot find this package"):
        read_description(tmp_path / "opened.xacro")
