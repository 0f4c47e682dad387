"""Run by PlatformIO. The WiFi settings go through a header, since a $ or a quote would not survive as a flag."""

import os
from pathlib import Path

NAMES = ("WIFI_NETWORK", "WIFI_PASSWORD", "AGENT_ADDRESS")

Import("env")  # noqa: F821
build = env  # noqa: F821
if missing := [name for name in NAMES if name not in os.environ]:
    raise SystemExit(f"set {' and '.join(missing)} in the environment; see docs/hardware.md")
folder = Path(build.subst("$BUILD_DIR"), "settings")
folder.mkdir(parents=True, exist_ok=True)
literals = {name: "".join(f"\\{byte:03o}" for byte in os.fsencode(os.environ[name])) for name in NAMES}
lines = [f'#define THALWEG_{name} "{literal}"\n' for name, literal in literals.items()]
(folder / "wifi_settings.h").write_text("".join(lines))
build.Append(CPPPATH=[str(folder)])
