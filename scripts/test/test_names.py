import re
from collections import Counter
from pathlib import Path


def test_no_two_classes_share_a_name():
    files = (file for file in Path(__file__).parents[2].glob("src/*/thalweg*/**/*.py"))
    names = Counter(name for file in files for name in re.findall(r"^class (\w+)", file.read_text("utf-8"), re.M))
    assert len(names) > 300
    assert [name for name, count in names.items() if count > 1] == []
