"""The host's IP interface to a node."""

import argparse
import ipaddress
import re
import shutil
import subprocess
from typing import Any

MTU_BYTES = 1500


def interface_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,14}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a name of 1 to 15 letters and digits")
    return text


def interface_address(text: str) -> ipaddress.IPv4Interface:
    try:
        address = ipaddress.IPv4Interface(text)
        if 1 <= address.network.prefixlen <= 30:
            return address
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not A.B.C.D/LEN with LEN from 1 to 30")


def require_host_part(address: ipaddress.IPv4Interface, node_id: int) -> None:
    host = int(address.ip) & int(address.hostmask)
    if host != node_id:
        raise ValueError(f"--ip {address}: its host part is {host}, and must be the node's id, "
                         f"{node_id}")
    if host in (0, int(address.hostmask)):
        raise ValueError(f"--ip {address} is the network's own or its broadcast address")


def _ip(*words: str, needed: bool = True) -> None:
    program = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")
    if not program:
        raise RuntimeError("--tun needs the program 'ip', from the package iproute2")
    finished = subprocess.run([program, *words], capture_output=True, text=True)
    if finished.returncode and needed:
        raise RuntimeError(f"ip {' '.join(words)}: {finished.stderr.strip()}")


def open_interface(name: str, address: ipaddress.IPv4Interface) -> Any:
    """GNU Radio's TUNTAP PDU block, with its interface up. That goes when the process ends."""
    from gnuradio import gr, network

    from .flowgraph import set_log_level

    # The block would tell the user to run ifconfig.
    level = gr.logging().default_level()
    set_log_level(gr.log_levels.err)
    try:
        block = network.tuntap_pdu(name, MTU_BYTES, True)
    except RuntimeError as error:
        raise RuntimeError(f"cannot create the interface {name}: that needs root and /dev/net/tun, "
                           "and a name that is not in use") from error
    finally:
        set_log_level(level)
    # Only IPv4 addresses name nodes; without this, IPv6 would solicit routers on the air.
    _ip("link", "set", "dev", name, "addrgenmode", "none", needed=False)
    _ip("address", "replace", str(address), "broadcast", "+", "dev", name)
    _ip("link", "set", "dev", name, "up")
    return block
