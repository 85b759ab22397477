"""Take the port, before any slow import, so that a refusal comes at once."""

from __future__ import annotations

import errno
import socket

from raa1.errors import InputError


def listen(address: str, port: int) -> list[socket.socket]:
    from tornado.netutil import bind_sockets

    try:
        return bind_sockets(port, address, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from None
        reason = error.strerror or error
        raise InputError(
            f"Cannot listen on {address}, port {port}: {reason}. Check --address and --port."
        ) from None
