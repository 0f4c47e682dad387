import socket

import pytest

from thalweg_web.console.access import AccessRules, RateLimit


@pytest.mark.parametrize(
    ("listening", "host", "origin", "is_accepted"),
    [
        ("127.0.0.1", "localhost:9000", "http://localhost:9000", True),
        ("::1", "[::1]:8642", None, True),
        ("127.0.0.1", "192.0.2.7:8642", None, False),
        ("127.0.0.1", "127.0.0.1.example:8642", None, False),
        ("127.0.0.1", "127.0.0.1:8642", "null", False),
        ("127.0.0.1", "", None, False),
        ("127.0.0.1", "[", None, False),
        ("0.0.0.0", "192.0.2.7:8642", "http://192.0.2.7:8642", True),
        ("0.0.0.0", f"{socket.gethostname()}.local:8642", None, True),
        ("0.0.0.0", "rebound.example:8642", "http://rebound.example:8642", False),
        ("robot.example", "Robot.example", "https://Robot.example", True),
    ],
)
def test_only_our_own_names_and_pages_are_accepted(listening, host, origin, is_accepted):
    assert AccessRules(listening).accepts(host, origin) == is_accepted


def test_a_rate_limit_refills_but_not_beyond_its_burst():
    limit = RateLimit(2, 3)
    assert [sum(limit.allows(now) for _ in range(9)) for now in (100.0, 101.0, 200.0)] == [3, 2, 3]
