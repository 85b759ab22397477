"""An address by which other people's devices can reach this server."""

from __future__ import annotations

import ipaddress
import socket
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import psutil

_EVERYWHERE = ("0.0.0.0", "::")
# Networks that end inside this machine: those of containers and virtual machines.
_INNER_INTERFACES = ("docker", "br-", "veth", "virbr", "podman", "vboxnet", "vmnet", "vEthernet")
_ONLY_HERE = "This link opens on this computer only."


class PublicAddress(NamedTuple):
    url: str
    warning: str = ""  # why others cannot use `url`, and what to do
    note: str = ""  # how `url` differs from the address that was given


def reachable(url: str) -> PublicAddress:
    """`url` itself, unless it names this computer to itself, as localhost does."""
    parts = urlsplit(url)
    if not is_local(parts.hostname or ""):
        return PublicAddress(url)
    listening = listening_addresses(parts.port)
    if not listening or is_in_container():
        return PublicAddress(url, f"{_ONLY_HERE} Type the address by which others reach this server.")
    if not any(address in _EVERYWHERE for address in listening):
        advice = "To let others in, start the server with “raa1 serve --address 0.0.0.0”."
        return PublicAddress(url, f"{_ONLY_HERE} {advice} Behind a proxy, type its address.")
    addresses = network_addresses()
    if not addresses:
        return PublicAddress(url, f"{_ONLY_HERE} Connect it to the network that the others are on.")
    note = f"The link has this computer's address on the network, in place of {parts.hostname}."
    if len(addresses) > 1:
        note += f" If others cannot reach it, try {' or '.join(addresses[1:])}."
    return PublicAddress(parts._replace(netloc=f"{addresses[0]}:{parts.port}").geturl(), note=note)


def is_local(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def listening_addresses(port: int | None) -> list[str]:
    """Where this process listens on `port`. Nowhere, if the browser came by a tunnel or a proxy."""
    try:
        connections = psutil.Process().net_connections("tcp")
    except psutil.Error:
        return []
    return [
        each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN and each.laddr.port == port
    ]


def network_addresses() -> list[str]:
    """This machine's IPv4 addresses that another machine might reach."""
    working = {name for name, details in psutil.net_if_stats().items() if details.isup}
    found = []
    for name, entries in psutil.net_if_addrs().items():
        if name in working and not name.startswith(_INNER_INTERFACES):
            found += [ipaddress.ip_address(each.address) for each in entries if each.family == socket.AF_INET]
    return [str(address) for address in found if not (address.is_loopback or address.is_link_local)]


def is_in_container() -> bool:
    """There the machine's own addresses are not the host's."""
    return Path("/.dockerenv").exists() or Path("/run/.containerenv").exists()
