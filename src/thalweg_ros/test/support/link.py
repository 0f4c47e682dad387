"""A second host: a network namespace, joined to this one by a link that can be slow, lossy or cut."""

import contextlib
import fcntl
import heapq
import itertools
import os
import random
import select
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

HERE, THERE = "10.77.0.1", "10.77.0.2"
TUNSETIFF, IFF_TUN_WITHOUT_HEADER = 0x400454CA, 0x1001


def tunnel(name):
    descriptor = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(descriptor, TUNSETIFF, struct.pack("16sH", name.encode(), IFF_TUN_WITHOUT_HEADER))
    return descriptor


class Link(contextlib.ExitStack):
    """`delay` (s) is the least and the most, each way. `there` is the prefix that runs a command on the other host."""

    delay, loss, is_cut, carried = (0.0, 0.0), 0.0, False, 0

    def __enter__(self):
        assert [name for _, name in socket.if_nameindex() if not name.startswith(("sit", "tunl"))] == ["lo"], (
            "run this in a network namespace of its own"
        )
        host = subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE)
        self.callback(host.communicate)
        while Path(f"/proc/{host.pid}/ns/net").readlink() == Path("/proc/self/ns/net").readlink():
            time.sleep(0.01)
        self.there = ["nsenter", f"--net=/proc/{host.pid}/ns/net"]
        near, far = tunnel("near"), tunnel("far")
        subprocess.run(["ip", "link", "set", "far", "netns", str(host.pid)], check=True)
        for prefix, device, address in (([], "near", HERE), (self.there, "far", THERE)):
            for words in ("link set lo up", f"address add {address}/30 dev {device}", f"link set {device} up"):
                subprocess.run([*prefix, "ip", *words.split()], check=True)
        threading.Thread(target=self._relay, args=({near: far, far: near},), daemon=True).start()
        return self

    def _relay(self, other_end):
        chance, flying, order = random.Random(0), [], itertools.count()
        while True:
            patience = max(0.0, flying[0][0] - time.monotonic()) if flying else None
            for end in select.select(list(other_end), [], [], patience)[0]:
                try:
                    packet = os.read(end, 65536)
                except OSError:  # the other host has gone
                    return
                if not self.is_cut and chance.random() >= self.loss:
                    due = time.monotonic() + chance.uniform(*self.delay)
                    heapq.heappush(flying, (due, next(order), other_end[end], packet))
            while flying and flying[0][0] <= time.monotonic():
                self.carried += os.write(*heapq.heappop(flying)[2:])
