"""Prints each frame that crosses an interface, until one holds the given text. Fails if the kernel dropped any."""

import socket
import struct
import sys

ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_STATISTICS = 6

interface, last = sys.argv[1], sys.argv[2].encode()
tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
tap.bind((interface, ETH_P_ALL))
print("capturing", file=sys.stderr, flush=True)

while last not in (frame := tap.recv(1 << 17)):
    print(frame.hex())

_, dropped = struct.unpack("II", tap.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
sys.exit(f"{dropped} frames were dropped" if dropped else 0)
