"""The whole of `wickwatch flash`: listen, stop the firmware, enrol, compile, copy, check, restart.

From the first change to the last check the board holds a marker file, and with it there `main.py` starts
nothing. So however flashing is cut short, the heater stays off.
"""

import json
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.flashing import refusals
from wickwatch.host.flashing.duplicate_names import duplicate_name_warning, note_flashed
from wickwatch.host.flashing.files import LOOP_FOLDER, MARKER, Files, contents
from wickwatch.host.flashing.heap import refuse_what_will_not_fit
from wickwatch.host.flashing.listening import is_at_prompt
from wickwatch.host.flashing.network import network_as_flashed
from wickwatch.host.flashing.repl import LOST, Repl, explained
from wickwatch.host.flashing.saved import read_saved
from wickwatch.host.flashing.takeover import take_over
from wickwatch.host.provisioning.board_config import is_wired_alike
from wickwatch.host.provisioning.bundle import Network, write_bundle
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import Rig
from wickwatch.shared.journal import STATE_FILE

AS_FLASHED: Literal["as flashed"] = "as flashed"
_CA = "ca.der"
_RESTART_S = 30.0
_OUR_CTRL_C = b"KeyboardInterrupt"
"""How the note of a crash begins if it was only flashing that stopped the firmware."""
_AGAIN = "Run `wickwatch flash` again; the heater stays off until then."


@dataclass(frozen=True)
class Flashed:
    files: int
    copied: int
    unsent_bytes: int
    network: Network | None
    sample: dict[str, Any]
    """What the new firmware reported."""
    micropython: tuple[int, ...]
    """Its version."""
    duplicate_name: str
    """A warning, if another board may have the rig's name."""


def flash(
    rig: Rig,
    data: Path,
    port: str,
    network: Network | Literal["as flashed"] | None = AS_FLASHED,
    erase: bool = False,
    on_copied: Callable[[int, int], None] = lambda done, total: None,
) -> Flashed:
    """With no `network` the board uses USB alone. `erase` gives up its unsent records and its saved run."""
    with tempfile.TemporaryDirectory(prefix="wickwatch-") as folder, closing(take_over(port)) as repl:
        try:
            with explained(port, "Nothing was changed."):
                repl.run("import gc; gc.collect()")
                free_bytes = repl.value("gc.mem_free()")
                files, config, saved = Files(repl), repl.read_ours("config.json"), read_saved(repl)
                if network == AS_FLASHED:
                    network = network_as_flashed(
                        repl.read_ours("secrets.json"), config.get("rig"), repl.read(_CA)
                    )
                micropython = _check_board(repl, rig, network)
                unsent_bytes = 0 if erase else saved.unsent_bytes(files)
                if not erase:
                    refusals.refuse_an_unfinished_run(saved.state)
                    refusals.refuse_another_rigs_records(rig, config, unsent_bytes)
                    refusals.refuse_to_shrink_a_spool_in_use(rig, config, unsent_bytes)
                board = bytes(repl.value("list(machine.unique_id())")).hex()
                if not (duplicate_name := duplicate_name_warning(data, rig, board, config.get("rig"))):
                    note_flashed(data, rig, board)  # Now, or a second try would take this board for another.
                repl.wait_for(lambda: _compile(Path(folder), data, rig, network))
                refuse_what_will_not_fit(Path(folder), rig, network, free_bytes)
        except WickwatchError:
            repl.restart()
            raise
        wanted = contents(Path(folder))
        new_config = json.loads(wanted["config.json"])
        with explained(port, _AGAIN):
            _disarm(repl, files, rig)
            # main.py goes first, since it is what heeds the marker.
            copied = files.mirror({"main.py": wanted["main.py"]}, ["main.py"])
            files.remove(LOOP_FOLDER)
            if erase:
                saved.erase(files)
            elif saved.state.get("run") and not (config and is_wired_alike(config, new_config)):
                saved.forget_run(files)  # It could not be resumed on other wiring.
            # boot.py goes last, since it needs the firmware and the configuration.
            wanted["boot.py"] = wanted.pop("boot.py")
            copied += files.mirror(wanted, {_CA, *(path.partition("/")[0] for path in wanted)}, on_copied)
            files.remove(MARKER)
            repl.restart()
    sample = _await_firmware(port)
    if sample["status"]["config"] != new_config["digest"]:
        raise WickwatchError(f"another board has come up at {port}. Plug in one at a time, and flash again.")
    note_flashed(data, rig, board)
    return Flashed(len(wanted), copied, unsent_bytes, network, sample, micropython, duplicate_name)


def _check_board(repl: Repl, rig: Rig, network: Network | None) -> tuple[int, ...]:
    """Returns MicroPython's version."""
    repl.run("from sys import implementation as it")
    machine, version, mpy = repl.value(
        "(getattr(it, '_machine', ''), it.version[:3], getattr(it, '_mpy', 0))"
    )
    refusals.refuse_the_wrong_board(rig, machine, version, mpy)
    if network and not repl.run("try:\n from network import WLAN; print(True)\nexcept ImportError: pass"):
        raise InputError("this board's MicroPython has no Wi-Fi. Install the build that has, or use --usb.")
    if network and network.security == "wpa3":
        refusals.refuse_wpa3_without_its_driver(rig, version)
    return tuple(version)


def _compile(folder: Path, data: Path, rig: Rig, network: Network | None) -> None:
    try:
        enrolment = enrol(data, rig)
    except OSError as error:
        raise InputError(
            f"cannot write to {data}: {error.strerror}. Give another folder with --data."
        ) from None
    if network and network.user is None:
        network = replace(network, user=rig.id, password=enrolment.broker_password)
    write_bundle(folder, enrolment, network)


def _disarm(repl: Repl, files: Files, rig: Rig) -> None:
    # Whatever ran before may have left these pins high.
    for pin in (*rig.heater.pins, *([rig.cooler.pin] if rig.cooler else [])):
        repl.run(f"machine.Pin({pin}, machine.Pin.OUT, value=0)")
    present = repl.value("os.listdir()")
    if MARKER not in present and not files.size(["firmware/failsafe.mpy"]):
        # These are another program's.
        for name in ("boot.py", "main.py", "config.json", "secrets.json", STATE_FILE):
            if name in present:
                repl.run(f"os.rename({name!r}, {name + '.old'!r})")
    files.write(MARKER, b"")


def _await_firmware(port: str) -> dict[str, Any]:
    give_up_s = time.monotonic() + _RESTART_S
    crash, opened = None, False
    while not crash and (left_s := give_up_s - time.monotonic()) > 0:
        # The old port may linger for a moment, and then vanish under the listener.
        with suppress(WickwatchError, *LOST), closing(Repl(port, left_s)) as repl:
            sample, opened = repl.listen(), True
            if sample:
                return sample
            # Silence may be a slow start, as on a full spool, which breaking in would only begin again.
            if is_at_prompt(repl.port):
                repl.break_in()
                note = repl.read("crash.txt") or b""
                crash = None if note.startswith(_OUR_CTRL_C) else note
                repl.restart()
    if crash:
        raise WickwatchError(
            f"the files are in place, but the firmware stops with {crash.decode(errors='replace')}. "
            "The heater is off. Check the pins in the rig file."
        )
    trouble = f"has given no reading in {_RESTART_S:g} s" if opened else "has not come back"
    raise WickwatchError(
        f"the files are in place, but the board at {port} {trouble}. "
        "Plug it in again, and see whether `wickwatch serve` hears it."
    )
