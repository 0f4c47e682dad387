"""`thalweg calibrate` on a topic."""

import json
import subprocess
import sys

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CompressedImage

from network import until
from thalweg.perception.markers.charuco import board_pattern
from thalweg.perception.markers.dictionaries import load_dictionary

WATCH = """
import json
from thalweg_ros.watching import watch
print(json.dumps(next(watch("/camera/jpeg", 60))[1].tolist()))
"""


def test_compressed_images_on_a_topic_arrive_as_grey_pixels(ros, tmp_path):
    image = (255 * board_pattern(load_dictionary("5x5_100"))).astype(np.uint8)
    message = CompressedImage(format="png", data=cv2.imencode(".png", image)[1].tobytes())
    images = ros.node.create_publisher(CompressedImage, "camera/jpeg", 1)
    with (
        (tmp_path / "seen.json").open("w") as seen,
        subprocess.Popen([sys.executable, "-c", WATCH], stdout=seen, env=ros.processes.environment) as watcher,
    ):
        until(lambda: images.publish(message) or watcher.poll() is not None, "an image to be taken")
    assert np.array(json.loads((tmp_path / "seen.json").read_text())) == pytest.approx(image)
