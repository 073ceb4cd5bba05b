"""Tells whether the other end of a loopback connection belongs to this user.

The system knows who made each socket, so a client needs no password, and the AWS CLI and SDKs work as they are.
"""

import contextlib
import os
import socket
import struct
import sys

import psutil

# The numbers and layouts of Linux's sock_diag(7).
NETLINK_SOCK_DIAG = 4
SOCK_DIAG_BY_FAMILY = 20
NLM_F_REQUEST = 1
EVERY_STATE = NO_COOKIE = 0xFFFFFFFF
HEADER = struct.Struct("=IHHII")
ENDS = struct.Struct("!HH16s16s")
REPLY = struct.Struct("=4x4s44x12xII")


def is_own(client, server):
    """Whether this user holds the socket that connects `client` to `server`, each an IPv4 address and a port."""
    owner = owner_by_kernel(client, server) if sys.platform == "linux" else None
    return owner == os.geteuid() if owner is not None else is_in_own_process(client, server)


def owner_by_kernel(client, server):
    """Asks Linux for the socket's owner, which takes microseconds. Gives None if Linux does not know, or cannot say."""
    ends = ENDS.pack(client[1], server[1], socket.inet_aton(client[0]), socket.inet_aton(server[0]))
    query = struct.pack("=BBxxI", socket.AF_INET, socket.IPPROTO_TCP, EVERY_STATE)
    query += ends + struct.pack("=III", 0, NO_COOKIE, NO_COOKIE)
    try:
        with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_SOCK_DIAG) as kernel:
            kernel.send(HEADER.pack(HEADER.size + len(query), SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST, 0, 0) + query)
            reply = kernel.recv(4096)
    except OSError:
        return None
    if HEADER.unpack_from(reply)[1] != SOCK_DIAG_BY_FAMILY:
        return None
    ports, uid, inode = REPLY.unpack_from(reply, HEADER.size)
    # Linux answers with a listening socket if the connection is gone, and may name root for a socket that is closed.
    return uid if ports == ends[:4] and inode != 0 else None


def is_in_own_process(client, server):
    """Looks for the socket in this user's processes, which is all that macOS shows. A new process is the likeliest."""
    for pid in [os.getpid(), *reversed(psutil.pids())]:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)
            if process.uids().effective != os.geteuid():
                continue
            for connection in process.net_connections("tcp"):
                if connection.raddr and (as_ipv4(connection.laddr), as_ipv4(connection.raddr)) == (client, server):
                    return True
    return False


def as_ipv4(address):
    """Java, for one, reaches an IPv4 address through an IPv6 socket."""
    return address.ip.removeprefix("::ffff:"), address.port
