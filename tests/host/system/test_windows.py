"""The host's paths for Windows, against fakes of what Windows, Winsock and pyserial are documented to do."""

import ctypes
import errno
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest
import serial
import uvicorn
from typer.testing import CliRunner

from benchmarks.synthetic_board import wait_until
from tests.rigs import small_rig
from wickwatch.hil.bench import Bench
from wickwatch.hil.cables import terminal
from wickwatch.host.cli.main import app
from wickwatch.host.errors import WickwatchError
from wickwatch.host.service import listening
from wickwatch.host.service.problems import Problems
from wickwatch.host.service.serial_link import SerialLink
from wickwatch.host.system import ports, windows
from wickwatch.host.web import server

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the fakes are built from POSIX calls")

WINDOWS = SimpleNamespace(platform="win32")
CTRL_C, CTRL_BREAK, CLOSE, LOGOFF, SHUTDOWN = 0, 1, 2, 5, 6
NEW_PROCESS_GROUP = 0x200
EXCLUSIVE = -5
DENIED = "PermissionError(13, 'Access is denied.', None, 5)"


class Kernel32:
    def __init__(self):
        self.handlers = []

    def SetConsoleCtrlHandler(self, handler, add):
        self.handlers.append(handler)

    def PeekNamedPipe(self, handle, *outputs):
        return not select.select([handle.value], [], [], 0)[0]

    def handles(self, event):
        return any(handler(event) for handler in reversed(self.handlers))


@pytest.fixture(autouse=True)
def kernel32(monkeypatch):
    kernel32 = Kernel32()
    monkeypatch.setattr(windows, "sys", WINDOWS)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    ports._lowered_at_exit.cache_clear()
    yield kernel32
    ports._lowered_at_exit.cache_clear()


class Esp32Port:
    """RTS without DTR resets the board. Windows raises RTS first, and lowers it last."""

    def __init__(self, *_, **__):
        vars(self).update(is_open=False, dtr=True, rts=True, was_reset=False)

    def __setattr__(self, name, value):
        vars(self)[name] = value
        vars(self)["was_reset"] |= self.is_open and self.rts and not self.dtr

    def open(self):
        self.was_reset |= self.rts
        self.is_open = True

    def close(self):
        self.dtr = False
        self.rts = False
        self.is_open = False


@pytest.mark.parametrize("event", [CTRL_BREAK, CLOSE, LOGOFF, SHUTDOWN])
def test_no_esp32_is_reset_when_the_console_ends_the_process(kernel32, monkeypatch, event):
    monkeypatch.setattr(serial, "Serial", Esp32Port)
    boards = [ports.open_port(name, 1) for name in ("COM3", "COM4")]
    assert not kernel32.handles(CTRL_C) and all(board.dtr and board.rts for board in boards)

    assert not kernel32.handles(event)
    for board in boards:
        board.close()  # As Windows does for a process that has gone.
    assert [board.was_reset for board in boards] == [False, False]


def test_an_esp32_is_reset_by_a_bare_close_and_not_by_ours(monkeypatch):
    monkeypatch.setattr(serial, "Serial", Esp32Port)
    bare, ours = ports.open_port("COM3", 1), ports.open_port("COM4", 1)
    bare.close()
    ports.close_port(ours)
    assert (bare.was_reset, ours.was_reset) == (True, False)


def test_ctrl_break_lets_serve_clean_up(monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    monkeypatch.setattr("uvicorn.server.HANDLED_SIGNALS", (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1))
    web = uvicorn.Server(uvicorn.Config(lambda *_: None, lifespan="off", log_config=None))
    monkeypatch.setattr(server, "build_server", lambda *_: web)

    def press():
        wait_until(lambda: web.started)
        signal.raise_signal(signal.SIGBREAK)

    ended_outright = []
    usual = signal.signal(signal.SIGBREAK, lambda *_: ended_outright.append(True))
    try:
        threading.Thread(target=press, daemon=True).start()
        with socket.create_server(("127.0.0.1", 0)) as page:
            server.serve_http(None, None, page, "token")
    finally:
        signal.signal(signal.SIGBREAK, usual)
    assert web.should_exit and not ended_outright


@pytest.mark.parametrize(
    ("step", "message", "verdict"),
    [
        ("open", f"could not open port 'COM3': {DENIED}", "another program has COM3"),
        (
            "open",
            "could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)",
            "another program",
        ),
        (
            "open",
            "could not open port 'COM3': FileNotFoundError(2, 'Not found.', None, 2)",
            "no board at COM3",
        ),
        ("open", "could not open port 'COM3': PermissionError(13, 'Not functioning.', None, 31)", "no board"),
        ("read", f"ClearCommError failed ({DENIED})", "no board at COM3"),
        ("read", f"GetOverlappedResult failed ({DENIED})", "no board at COM3"),
    ],
)
def test_an_unplugged_board_is_told_from_a_port_in_use(monkeypatch, step, message, verdict):
    def fail(*_):
        raise serial.SerialException(message)

    reports, problems = [], Problems()
    monkeypatch.setattr(problems, "report", lambda key, text, *_, **__: reports.append(text))
    monkeypatch.setattr(serial, "Serial", type("Failing", (Esp32Port,), {step: fail, "in_waiting": 0}))
    link = SerialLink("COM3", print, problems)
    link.start()
    try:
        assert verdict in wait_until(lambda: reports)[0]
    finally:
        link.stop()


class Winsock:
    """Binds nothing. It answers as Microsoft's table does, with another program on 127.0.0.1:1883."""

    def __init__(self, *_):
        self.options, self.closed = set(), False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.closed = True

    def setsockopt(self, level, option, value):
        self.options.add((level, option))

    def bind(self, address):
        host, port = address
        if port == 50000:
            raise OSError(errno.EACCES, "An attempt was made to access a socket in a forbidden way")
        if port == 1883 and (host == "127.0.0.1" or (socket.SOL_SOCKET, EXCLUSIVE) in self.options):
            raise OSError(errno.EADDRINUSE, "Only one usage of each socket address is normally permitted")

    def listen(self, backlog):
        pass


@pytest.fixture
def winsock(monkeypatch):
    monkeypatch.setattr(listening, "sys", WINDOWS)
    fake = SimpleNamespace(**vars(socket) | {"socket": Winsock, "SO_EXCLUSIVEADDRUSE": EXCLUSIVE})
    monkeypatch.setattr(listening, "socket", fake)
    monkeypatch.setattr(errno, "EADDRINUSE", 10048)


@pytest.mark.parametrize(
    ("address", "port", "reason"),
    [
        ("0.0.0.0", 1883, "already in use"),
        ("127.0.0.1", 1883, "already in use"),
        ("0.0.0.0", 50000, "reserved"),
    ],
)
def test_a_port_that_is_taken_at_any_address_is_refused_in_words(winsock, address, port, reason):
    with pytest.raises(WickwatchError, match=rf"port {port}: .*{reason}.* with --mqtt-port"):
        listening.listen(address, port, "--mqtt-port")


def test_a_free_port_is_taken_and_never_shared(winsock):
    listener = listening.listen("0.0.0.0", 1884, "--mqtt-port")
    assert not listener.closed and (socket.SOL_SOCKET, socket.SO_REUSEADDR) not in listener.options


def test_serve_speaks_of_the_firewall_when_it_is_open_to_the_network(tmp_path, monkeypatch):
    monkeypatch.setattr("wickwatch.host.web.serve_http", lambda *_: None)
    monkeypatch.setattr(listening, "is_loopback", lambda listener: False)
    monkeypatch.setattr("logging.basicConfig", lambda **_: None)
    done = CliRunner().invoke(app, ["serve", "--data", str(tmp_path), "--port", "0", "--mqtt-port", "0"])
    assert "Windows Firewall" in done.output


def test_the_demos_host_and_board_are_out_of_reach_of_ctrl_c_and_end_in_good_order(tmp_path, monkeypatch):
    class WindowsPopen(subprocess.Popen):
        def __init__(self, *arguments, start_new_session=False, creationflags=0, **options):
            super().__init__(*arguments, start_new_session=bool(creationflags & NEW_PROCESS_GROUP), **options)

        terminate = subprocess.Popen.kill

    monkeypatch.setattr(subprocess, "Popen", WindowsPopen)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", NEW_PROCESS_GROUP, raising=False)
    with Bench(small_rig(), tmp_path) as bench:
        bench.emulator.step()
        host, board = bench.host._process, bench.emulator.interpreter.process
        assert os.getpgrp() not in (os.getpgid(host.pid), os.getpgid(board.pid))
    assert not (tmp_path / "serve.json").exists()


def test_the_tether_waits_for_its_pipe_to_close_without_reading_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=lambda pipe: pipe))
    monkeypatch.setattr(windows, "os", None)
    reading, writing = os.pipe()
    tether = threading.Thread(target=windows.wait_until_closed, args=(reading,), daemon=True)
    with closing(os.fdopen(reading)):
        tether.start()
        tether.join(0.3)
        assert tether.is_alive()
        os.close(writing)
        tether.join(30)
        assert not tether.is_alive()


def test_an_emulated_usb_port_is_refused_with_its_cure(tmp_path, monkeypatch):
    monkeypatch.setattr(terminal, "sys", WINDOWS)
    with pytest.raises(WickwatchError, match="WSL"):
        terminal.Terminal(tmp_path / "port").plug_in()


def test_a_suggested_command_is_quoted_for_the_command_prompt():
    assert windows.as_typed("--data", r"C:\rig", r"C:\My data") == r'--data C:\rig "C:\My data"'


def test_a_board_in_the_loop_is_refused_with_its_cure(tmp_path):
    with pytest.raises(WickwatchError, match="WSL"):
        Bench(small_rig(), tmp_path, port=str(tmp_path / "COM3"))
