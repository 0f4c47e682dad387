"""Who may see the console, and who may move the robot."""

import hmac
import ipaddress
import secrets
import socket
from typing import Literal
from urllib.parse import urlsplit

Role = Literal["control", "view"]


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


class AccessRules:
    """The tokens are new for each start. `host` is what the server listens on."""

    def __init__(self, host: str) -> None:
        self.tokens: dict[Role, str] = {"control": secrets.token_urlsafe(24), "view": secrets.token_urlsafe(24)}
        self._is_local, own = is_loopback(host), socket.gethostname().lower()
        self._names = {"localhost"} if self._is_local else {"localhost", host.lower(), own, f"{own}.local"}

    def role_of(self, token: str) -> Role | None:
        given = token.encode(errors="replace")
        return next((role for role, own in self.tokens.items() if hmac.compare_digest(given, own.encode())), None)

    def accepts(self, host: str, origin: str | None) -> bool:
        """By a request's Host and Origin headers. A name that is not ours may be one that a web page points at us."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        is_ours = name in self._names or (is_loopback(name) if self._is_local else _is_address(name))
        return is_ours and origin in (None, f"http://{host}", f"https://{host}")


class RateLimit:
    """A token bucket: `rate` a second, and `burst` at once."""

    def __init__(self, rate: float, burst: float) -> None:
        self._rate, self._burst, self._left, self._time = rate, burst, burst, 0.0

    def allows(self, now: float) -> bool:
        self._left, self._time = min(self._burst, self._left + self._rate * max(0.0, now - self._time)), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
