"""A rig gone wrong, which sends sound samples as fast as the broker takes them."""

import socket
import threading
from contextlib import suppress
from typing import Self

from amqtt.mqtt.publish import PublishPacket
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.synthetic_board import SyntheticBoard
from wickwatch.host.service.listening import LOOPBACK

SAMPLES = 2000


def _packets_of(board: SyntheticBoard) -> bytes:
    """Live samples. Made beforehand, they cost the publisher almost nothing."""
    packets: list[bytes] = []
    board.run, board.state, board.set_w = f"run-{board.rig.id}", "settle", 20.0
    board.transmit = lambda name, payload: packets.append(
        PublishPacket.build(name, payload, None, False, 0, False).to_bytes()
    )
    for _ in range(SAMPLES):
        board.sample()
    return b"".join(packets)


def _connected_socket(board: SyntheticBoard, port: int) -> socket.socket:
    """A blocking socket that the broker has admitted."""
    client = Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set(board.rig.id, board.password)
    client.connect(LOOPBACK, port, keepalive=3600)
    while not client.is_connected():
        if client.loop():
            raise ConnectionError("the broker refused the publisher")
    sock = client.socket()
    assert isinstance(sock, socket.socket)
    sock = sock.dup()  # paho closes its own.
    sock.setblocking(True)
    return sock


class Flood:
    def __init__(self, board: SyntheticBoard, port: int) -> None:
        self._packets, self._socket = _packets_of(board), _connected_socket(board, port)
        self._thread = threading.Thread(target=self._send, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._socket.close()

    def _send(self) -> None:
        with suppress(OSError):
            while True:
                self._socket.sendall(self._packets)
