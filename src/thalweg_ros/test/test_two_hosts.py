import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ALONE = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]


@pytest.mark.hosts
def test_over_a_slow_lossy_link_and_a_partition_the_robot_stops_and_then_goes_on(request):
    if "hosts" not in request.config.option.markexpr:
        pytest.skip("makes network namespaces and runs in real time; ask for it with -m hosts")
    script = Path(__file__).parent / "support" / "two_hosts.py"
    seen = json.loads(subprocess.run([*ALONE, sys.executable, script], stdout=subprocess.PIPE, check=True).stdout)
    print(seen)
    assert (seen["marker"], seen["contacts"], seen["lossy"]["failures"]) == (True, 0, [])
    assert seen["link (kB/s)"] > 10, "the hosts talked past the link"
    assert seen["stopped after (s)"] < 6.5
    assert seen["crept (m)"] < 0.01 < 0.5 < seen["short of the goal (m)"]
    assert max(seen["lossy"]["off (m)"], seen["mended"]["off (m)"]) < 0.15
