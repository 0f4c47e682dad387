import signal
import sys

from network import until
from thalweg_ros.hosting.process import shared_memory_of

HANGS = """
import ctypes, rclpy.node
from thalweg_ros.hosting.process import run_nodes
class Hangs(rclpy.node.Node):
    def destroy_node(self):
        ctypes.PyDLL(None).sleep(600)  # with the interpreter's lock held, as a call into DDS has it
run_nodes(lambda: Hangs("hangs"))
"""


def test_a_node_that_hangs_in_its_teardown_still_ends_and_leaves_no_shared_memory(ros):
    process = ros.processes.start([sys.executable, "-c", HANGS])
    until(lambda: "hangs" in ros.node.get_node_names(), "the node")
    files = shared_memory_of(process.pid)
    assert len(files) == 2
    process.send_signal(signal.SIGINT)
    assert process.wait(60) in (0, -signal.SIGALRM)
    until(lambda: not any(file.exists() for file in files), "the files to go")
