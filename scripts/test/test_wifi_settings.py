import runpy
import subprocess
from pathlib import Path
from types import SimpleNamespace

SCRIPT = Path(__file__).parents[2] / "microros_firmware/boards/esp32/wifi_settings.py"


def test_any_password_reaches_the_compiler_unchanged(tmp_path, monkeypatch):
    password, folders = "a$HOME\"'\\n ??/é7", []
    for name, value in {"WIFI_NETWORK": "lab", "WIFI_PASSWORD": password, "AGENT_ADDRESS": "127.0.0.1"}.items():
        monkeypatch.setenv(name, value)
    build = SimpleNamespace(subst=lambda _: tmp_path, Append=lambda **flags: folders.extend(flags["CPPPATH"]))
    runpy.run_path(SCRIPT, {"Import": lambda _: None, "env": build})
    source = b'#include <stdio.h>\n#include "wifi_settings.h"\nint main(void) { fputs(THALWEG_WIFI_PASSWORD, stdout); }'
    subprocess.run(["cc", "-I", *folders, "-xc", "-", "-o", tmp_path / "show"], input=source, check=True)
    assert subprocess.check_output([tmp_path / "show"]).decode() == password
