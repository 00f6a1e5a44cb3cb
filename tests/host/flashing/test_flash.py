"""The real mpremote, against MicroPython behind a pseudo-terminal."""

import json
import subprocess
import time
from contextlib import closing, contextmanager

import pytest

from benchmarks.audit import all_events
from benchmarks.synthetic_board import wait_until
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.host_process import HostProcess
from wickwatch.hil.stand_in import StandIn
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.flashing import files
from wickwatch.host.flashing.duplicate_names import duplicate_name_warning
from wickwatch.host.flashing.flash import flash
from wickwatch.host.flashing.repl import Repl
from wickwatch.host.provisioning.bundle import Network, write_bundle
from wickwatch.host.provisioning.enrolment import enrol, read_enrolment
from wickwatch.host.store import open_store

RIG = small_rig()
REWIRED = small_rig(limits={"max_temp_c": 140})


@contextmanager
def serving(data, *arguments):
    with closing(HostProcess(data, list(arguments), data / "host.log")) as host:
        host.start()
        yield host


def live(host):
    return wait_until(lambda: host.get("rigs/small")["sample"], 60)


def obey(host, do, **fields):
    live(host)
    ticket = host.post("rigs/small/commands", {"do": do, **fields})
    wait_until(lambda: host.get(f"commands/{ticket['id']}")["state"] == "confirmed", 60)


def listen(board):
    with closing(Repl(board.port, 30)) as repl:
        return repl.listen()


def mpremote(board, *arguments):
    command = [require("mpremote"), "connect", board.port, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def test_a_blank_board_is_flashed_and_flashing_again_keeps_its_unsent_records(board, tmp_path):
    (board.files / "main.py").write_text("from machine import Pin\nPin(16, Pin.OUT, value=1)\n")
    with board:
        first = flash(RIG, tmp_path, board.port)
        assert first.copied > 0 and first.network is None and None not in first.sample["temps_c"]

        with pytest.raises(WickwatchError, match="unsent records of the rig small"):
            flash(small_rig(name="other"), tmp_path, board.port)
        wait_until(lambda: board.emulator.boots == 3, 30)
        before = listen(board)
        second = flash(REWIRED, tmp_path, board.port)
        assert second.copied == 1 and second.unsent_bytes > 0
        assert first.duplicate_name == second.duplicate_name == ""
        assert f"board {b'emulated'.hex()} was" in duplicate_name_warning(tmp_path, RIG, "00", None)

        with serving(tmp_path, "--serial", board.port) as host:
            wait_until(lambda: not live(host)["status"]["spool_bytes"], 60)
            assert host.get("status")["problems"] == {}
        with open_store(tmp_path) as store:
            boots = [event["boot"] for event in all_events(store) if event["event"] == "boot"]
            stored = store.history(REWIRED).temps_c["E1"]
        assert boots == [first.sample["boot"], before["boot"], second.sample["boot"]]
        assert list(stored[: first.sample["seq"] + 1])[-1] == first.sample["temps_c"][0]
        assert "Pin(16" in mpremote(board, "fs", "cat", "main.py.old")


def test_a_smaller_spool_is_refused_while_the_unsent_records_would_not_fit_it(board, tmp_path):
    write_bundle(board.files, enrol(tmp_path, RIG), None)
    (board.files / "samples").mkdir()
    (board.files / "samples" / "0").write_bytes(bytes(100 * 1024))
    (board.files / "flashing").touch()  # The firmware does not start, so it never reads them.
    with board, pytest.raises(WickwatchError, match=r"100 KiB of unsent records.*spool_kib of 128"):
        flash(small_rig(board={"spool_kib": 128}), tmp_path, board.port)


def test_flashing_is_refused_during_a_run_which_goes_on(board, tmp_path):
    write_bundle(board.files, enrol(tmp_path, RIG), None)
    heater = board.emulator.world.heater
    with board:
        with serving(tmp_path, "--serial", board.port) as host:
            obey(host, "hold", power_w=5)
            wait_until(lambda: heater.power_w > 4, 60)
            with pytest.raises(WickwatchError, match="another program has"):
                flash(REWIRED, tmp_path, board.port)
        with pytest.raises(WickwatchError, match="in the middle of run"):
            flash(REWIRED, tmp_path, board.port)
        assert heater.power_w > 4 and board.emulator.boots == 1
        assert read_enrolment(tmp_path, "small").rig == RIG

        board.cut_power()
        wait_until(lambda: board.emulator.boots == 2, 30)
        with pytest.raises(WickwatchError, match="waiting to resume"):
            flash(REWIRED, tmp_path, board.port)
        wait_until(lambda: board.emulator.boots == 3, 30)
        erased = flash(REWIRED, tmp_path, board.port, erase=True)
        assert (erased.sample["state"], erased.unsent_bytes) == ("idle", 0)


def test_a_board_whose_flashing_was_cut_short_starts_nothing_until_it_is_flashed_again(board, tmp_path):
    write_bundle(board.files, enrol(tmp_path, RIG), None)
    (board.files / "firmware" / "left_over.py").write_text("")
    (board.files / "firmware" / "app.mpy").write_bytes(
        (board.files / "firmware" / "app.mpy").read_bytes() + b"\0"
    )

    def interrupt(done, total):
        raise KeyboardInterrupt

    with board:
        with pytest.raises(KeyboardInterrupt):
            flash(REWIRED, tmp_path, board.port, on_copied=interrupt)
        wait_until(lambda: board.emulator.boots == 2, 60)  # by the watchdog
        assert listen(board) is None
        assert board.emulator.wiring.levels[16] == board.emulator.wiring.levels[18] == 0

        assert flash(REWIRED, tmp_path, board.port).sample["state"] == "idle"
        assert "left_over" not in mpremote(board, "fs", "ls", "firmware")


def test_flashing_outlasts_the_running_watchdog_and_sends_a_damaged_file_again(board, tmp_path, monkeypatch):
    write_bundle(board.files, enrol(tmp_path, RIG), None)
    encode, damage = files.b64encode, [b"damaged"]

    def compile_slowly(*arguments):
        until_s = board.emulator.world.now_s + 10
        while board.emulator.world.now_s < until_s:
            time.sleep(0.1)
        write_bundle(*arguments)

    monkeypatch.setattr("wickwatch.host.flashing.flash.write_bundle", compile_slowly)
    monkeypatch.setattr(
        files, "b64encode", lambda data: encode(damage.pop() if b"digest" in data and damage else data)
    )
    with board:
        assert flash(REWIRED, tmp_path, board.port).copied == 1
        assert not damage and board.emulator.boots == 2


def test_a_board_flashed_for_wifi_reaches_its_host_and_keeps_the_network_when_flashed_again(board, tmp_path):
    with board, serving(tmp_path) as host:
        network = Network("lab °", 'pass "word"', *host.broker, security="wpa3", country="DE")
        flash(RIG, tmp_path, board.port, network)
        again = flash(REWIRED, tmp_path, board.port)
        assert again.network == network
        wait_until(lambda: live(host)["boot"] == again.sample["boot"], 60)
        obey(host, "stop")
        broker = json.loads(mpremote(board, "fs", "cat", "secrets.json"))["broker"]
        assert broker["password"] == read_enrolment(tmp_path, "small").broker_password


def test_a_trip_stays_latched_but_its_run_is_not_resumed_on_other_wiring(board, tmp_path):
    write_bundle(board.files, enrol(tmp_path, RIG), None)
    with board:
        with serving(tmp_path, "--serial", board.port) as host:
            obey(host, "hold", power_w=5)
            board.emulator.wiring.probes[0].junction.open = True
            wait_until(lambda: live(host)["state"] == "tripped", 60)
        assert flash(REWIRED, tmp_path, board.port).sample["state"] == "tripped"
        with serving(tmp_path, "--serial", board.port) as host:
            obey(host, "clear")
            wait_until(lambda: live(host)["state"] == "idle", 60)


def test_a_full_flash_is_explained(board, tmp_path):
    for number in range(20):
        (board.files / f"{number}.bin").write_bytes(bytes(40_000))
    with board, pytest.raises(WickwatchError, match=r"the flash of the board .* is full"):
        flash(RIG, tmp_path, board.port)


def test_a_firmware_that_cannot_start_is_reported(board, tmp_path, monkeypatch):
    def without_secrets(folder, *arguments):
        write_bundle(folder, *arguments)
        (folder / "secrets.json").write_text('{"format": 1}')

    monkeypatch.setattr("wickwatch.host.flashing.flash.write_bundle", without_secrets)
    with board, pytest.raises(WickwatchError, match="the firmware stops with KeyError"):
        flash(RIG, tmp_path, board.port)


def test_a_board_that_is_slow_to_give_a_sample_is_left_to_start(board, tmp_path, monkeypatch):
    missed, listen = [], Repl.listen

    def miss_the_first_sample(repl):
        sample = listen(repl)
        if sample and not missed:
            missed.append(sample)
            return None
        return sample

    monkeypatch.setattr(Repl, "listen", miss_the_first_sample)
    with board:
        assert flash(RIG, tmp_path, board.port).sample["boot"] == missed[0]["boot"]


def test_the_note_of_our_own_ctrl_c_is_not_held_against_the_firmware(board, tmp_path, monkeypatch):
    def never_starting(folder, *arguments):
        write_bundle(folder, *arguments)
        (folder / "main.py").write_text("")

    (board.files / "crash.txt").write_text("KeyboardInterrupt()")
    monkeypatch.setattr("wickwatch.host.flashing.flash.write_bundle", never_starting)
    monkeypatch.setattr("wickwatch.host.flashing.flash._RESTART_S", 3)
    with board, pytest.raises(WickwatchError, match=r"in place, but the board at"):
        flash(RIG, tmp_path, board.port)


def test_a_missing_port_is_named_and_nothing_is_enrolled(tmp_path):
    with pytest.raises(WickwatchError, match="there is no board at"):
        flash(RIG, tmp_path, str(tmp_path / "port"))
    with pytest.raises(InputError):
        read_enrolment(tmp_path, "small")


def test_a_board_with_too_little_heap_is_refused_and_left_as_it_was(tmp_path):
    require("micropython")
    with StandIn(RIG, speed=5, heap_kib=150) as board:
        with pytest.raises(WickwatchError, match=r"has 1?\d\d kB of heap free, and small needs \d+ kB"):
            flash(RIG, tmp_path, board.port)
        assert not list(board.files.rglob("*.mpy"))
