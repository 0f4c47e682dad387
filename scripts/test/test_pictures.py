import importlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_manual_shows_just_the_pictures_that_the_script_draws(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    pictures = importlib.import_module("pictures")
    text = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    stored = {file.stem for file in pictures.FOLDER.iterdir()}
    assert set(re.findall(r"images/([\w-]+)\.(?:png|gif)", text)) == stored == {*pictures.NAMES}
