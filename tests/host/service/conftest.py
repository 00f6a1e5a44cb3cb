from contextlib import ExitStack

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig, wait_until
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service import Service
from wickwatch.host.service.listening import LOOPBACK


class Listener:
    """Some other program on the broker."""

    def __init__(self, port, user=None, password=None, name="", will=None):
        self.heard, self._answers = [], []
        client = self.client = Client(CallbackAPIVersion.VERSION2, name, reconnect_on_failure=False)
        client.username_pw_set(user, password)
        client.on_message = lambda _, __, message: self.heard.append((message.topic, bytes(message.payload)))
        client.on_connect = lambda _, __, ___, reason, ____: self._answers.append(reason)
        client.on_subscribe = lambda _, __, ___, reasons, ____: self._answers.append(reasons[0])
        if will:
            client.will_set(*will)
        client.connect(LOOPBACK, port)
        client.loop_start()
        self.admitted = self._answer()

    def subscribe(self, pattern):
        self.client.subscribe(pattern)
        return self._answer()

    def _answer(self):
        wait_until(lambda: self._answers)
        return not self._answers.pop().is_failure


class Lab:
    """Services in this process, and the clients around them."""

    def __init__(self, stack, data):
        self.stack, self.data = stack, data

    def board(self, name="bench", data=None, sensors=4):
        board = SyntheticBoard(enrol(data or self.data, synthetic_rig(name, sensors)))
        return self.stack.enter_context(board)

    def serve(self, *boards, **options):
        service = self.stack.enter_context(Service(self.data, **options))
        for board in boards:
            board.connect(LOOPBACK, service.broker.port)
        return service

    def listener(self, *arguments, **named):
        listener = Listener(*arguments, **named)
        self.stack.callback(listener.client.loop_stop)
        self.stack.callback(listener.client.disconnect)
        return listener


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as stack:
        yield Lab(stack, tmp_path / "data")


@pytest.fixture
def board(lab):
    return lab.board()


@pytest.fixture
def service(lab, board):
    return lab.serve(board)
