import json
import signal
import subprocess
import sys
import urllib.request

import pytest

from thalweg_cli.main import execute
from thalweg_web.console.address import LOOPBACK, listen

WITHOUT_ROS = "import sys; sys.modules.update(rclpy=None, thalweg_ros=None); from thalweg_cli.main import main; main()"


def test_it_prints_its_link_and_serves_until_interrupted_with_no_ros(tmp_path):
    command = [sys.executable, "-c", WITHOUT_ROS, "ui", "--port", "0", "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            links = json.loads(process.stdout.readline())
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert all(b"STOP" in direct.open(links[key], timeout=120).read() for key in ("link", "view_only_link"))
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.stdout.read(), process.wait(120)) == ("", 0)
    assert links["folder"] == str(tmp_path / "thalweg-console" / "demo")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("dmeo", "did you mean 'demo'"),
        ("demo --ros", "leave out the scenario"),
        ("--namespace a", "add --ros"),
        ("--port 70000", "--port"),
        ("--port {taken}", "is taken"),
        (f"--port 0 --folder {__file__}", "is a file"),
    ],
)
def test_a_fault_is_one_line(capsys, arguments, words):
    with listen(LOOPBACK, 0) as other:
        assert execute(["ui", *arguments.format(taken=other.getsockname()[1]).split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), words in err) == ("", 1, True)
