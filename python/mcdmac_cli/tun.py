"""The host's interface to a node: a TUN for IPv4, or a TAP for Ethernet."""

import argparse
import ipaddress
import re
import shutil
import subprocess
from typing import Any

MTU_BYTES = 1500
# More than a node takes, so that after a change of the MTU no packet is cut short unnoticed.
_READ_BYTES = 16384

Address = ipaddress.IPv4Interface | ipaddress.IPv6Interface


def interface_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,14}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a name of 1 to 15 letters and digits")
    return text


def interface_address(text: str) -> Address:
    try:
        address = ipaddress.ip_interface(text)
        if "/" in text and "%" not in text and address.network.prefixlen > 0:
            return address
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not A.B.C.D/LEN, or an IPv6 address with /LEN")


def require_host_part(address: Address, node_id: int) -> None:
    if address.version != 4 or address.network.prefixlen > 30:
        raise ValueError(f"--ip {address}: --tun needs A.B.C.D/LEN with LEN from 1 to 30; "
                         "--tap takes any address")
    host = int(address.ip) & int(address.hostmask)
    if host != node_id:
        raise ValueError(f"--ip {address}: its host part is {host}, and must be the node's id, "
                         f"{node_id}")
    if host in (0, int(address.hostmask)):
        raise ValueError(f"--ip {address} is the network's own or its broadcast address")


def _ip(*words: str, needed: bool = True) -> None:
    program = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")
    if not program:
        raise RuntimeError("an interface needs the program 'ip', from the package iproute2")
    finished = subprocess.run([program, *words], capture_output=True, text=True)
    if finished.returncode and needed:
        raise RuntimeError(f"ip {' '.join(words)}: {finished.stderr.strip()}")


def ethernet_address(node_id: int) -> str:
    """Locally administered. The same after a restart, so that neighbours' caches stay right."""
    return f"02:4d:43:44:{node_id >> 8:02x}:{node_id & 0xff:02x}"


def open_interface(name: str, address: Address | None, ethernet: str | None) -> Any:
    """GNU Radio's TUNTAP PDU block, with its interface up. That goes when the process ends.

    With an Ethernet address it is a TAP."""
    from gnuradio import gr, network

    from .flowgraph import set_log_level

    # The block would tell the user to run ifconfig.
    level = gr.logging().default_level()
    set_log_level(gr.log_levels.err)
    try:
        block = network.tuntap_pdu(name, _READ_BYTES, not ethernet)
    except RuntimeError as error:
        raise RuntimeError(f"cannot create the interface {name}: that needs root and /dev/net/tun, "
                           "and a name that is not in use") from error
    finally:
        set_log_level(level)
    _ip("link", "set", "dev", name, "mtu", str(MTU_BYTES))
    if ethernet:
        _ip("link", "set", "dev", name, "address", ethernet)
    else:
        # Only IPv4 addresses name nodes; without this, IPv6 would solicit routers on the air.
        _ip("link", "set", "dev", name, "addrgenmode", "none", needed=False)
    if address:
        broadcast = ["broadcast", "+"] if address.version == 4 else []
        _ip("address", "replace", str(address), *broadcast, "dev", name)
    _ip("link", "set", "dev", name, "up")
    return block
