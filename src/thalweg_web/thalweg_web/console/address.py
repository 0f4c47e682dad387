"""Where the console listens, and how others reach it there."""

import errno
import fcntl
import ipaddress
import socket
import struct
from contextlib import suppress

from thalweg.errors import InputError
from thalweg_web.console.access import is_loopback

LOOPBACK, USUAL_PORT = "127.0.0.1", 8642
_SIOCGIFADDR = 0x8915
_VIRTUAL = ("docker", "br-", "virbr", "veth")


def listen(host: str, port: int | None) -> socket.socket:
    """With no port, on the usual one or, if that is taken, on any."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host or "?", USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE and port is None:
            return listen(host, 0)
        if code in (errno.EADDRINUSE, errno.EACCES):
            raise InputError("port", "", f"{port} is taken or not allowed; choose another, or 0 for any") from None
        raise InputError(
            "host", "", f"'{host}' is not this computer's; give one of its addresses, or 0.0.0.0"
        ) from None


def advice_for(host: str) -> str:
    """A line to print under the links, if that host calls for one."""
    return "" if is_loopback(host) else "The link is not encrypted, and whoever has it can move the robot.\n"


def address_of(listener: socket.socket) -> str:
    """The host and port for a link. For a server on all interfaces, that of the first real network."""
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname() if ":" in host else next(iter(_own_addresses()), LOOPBACK)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _own_addresses() -> list[str]:
    addresses = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for _, name in socket.if_nameindex():
            with suppress(OSError):  # it has no address
                if name != "lo" and not name.startswith(_VIRTUAL):
                    answer = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                    addresses.append(socket.inet_ntoa(answer[20:24]))
    return addresses
