"""A board's live samples, from the running host or straight from its USB port. Both only listen."""

import json
import time
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.rig import Rig
from wickwatch.host.system.ports import close_port, find_port, open_port, why_not_open
from wickwatch.shared.framing import Deframer
from wickwatch.shared.protocol import SAMPLE, topic

Sample = dict[str, Any]

SILENT_S = 10.0
_POLL_S = 0.25
_KNOCK_EVERY_S = 1.0  # a board that has a broker talks on USB only while it hears something there


def host_hears(rig: Rig, data: Path) -> bool:
    from wickwatch.host.service.client import Host

    try:
        with closing(Host(data)) as host:
            return bool(host.get(f"/rigs/{rig.id}")["online"])
    except WickwatchError:
        return False


def live_samples(rig: Rig, data: Path, port: str | None) -> Generator[Sample, None, None]:
    """Raises once the board has been silent for a while, or if its sensors may not be the rig file's."""
    by_host = rig.on_instruments or (port is None and host_hears(rig, data))
    digest = board_config(rig)["digest"]
    with closing(_from_host(rig, data) if by_host else _from_port(rig, port or find_port())) as samples:
        for sample in samples:
            if rig.on_instruments and sample["status"].get("config") != digest:
                raise InputError(
                    "the runner has other wiring than the rig file. Stop `wickwatch serve` first."
                )
            if rig.on_instruments and (fault := sample["status"].get("fault")):
                raise WickwatchError(f"{fault}. Check its power, its cable and its address.")
            if sample["status"].get("config") != digest or len(sample["temps_c"]) != len(rig.sensors):
                raise InputError(
                    "the board was flashed with an older release, or other wiring or limits than the rig "
                    "file has. Run `wickwatch flash`."
                )
            yield sample


def _from_host(rig: Rig, data: Path) -> Generator[Sample, None, None]:
    from wickwatch.host.service.client import Host

    with closing(Host(data)) as host:
        last = None
        while (described := host.get(f"/rigs/{rig.id}"))["online"]:
            if described["sample"] != last:
                yield (last := described["sample"])
            time.sleep(_POLL_S)
    raise WickwatchError("the host no longer hears the board. Check its power and its link.")


def _from_port(rig: Rig, name: str) -> Generator[Sample, None, None]:
    """Nothing is acknowledged, so the board keeps its records for the host."""
    try:
        port = open_port(name, _POLL_S)
    except OSError as error:
        raise InputError(why_not_open(name, error)) from None
    deframer, heard_s, knocked_s = Deframer(), time.monotonic(), -_KNOCK_EVERY_S
    try:
        while (now_s := time.monotonic()) - heard_s < SILENT_S:
            if now_s - knocked_s >= _KNOCK_EVERY_S:
                knocked_s = now_s
                port.write(b"\n")
            for sent_on, payload in deframer.feed(port.read(port.in_waiting or 1)):
                if sent_on.endswith(SAMPLE.encode()) and _is_live(payload):
                    if sent_on != topic(rig.id, SAMPLE).encode():
                        raise InputError(
                            f"the board at {name} was flashed as another rig than {rig.name}. "
                            "Name that rig, or run `wickwatch flash`."
                        )
                    yield json.loads(payload)
                    heard_s = time.monotonic()
    except OSError:
        raise WickwatchError(f"the board at {name} has gone. Check its cable.") from None
    finally:
        close_port(port)
    raise WickwatchError(f"no reading has come from {name} in {SILENT_S:g} s. Run `wickwatch flash` first.")


def _is_live(payload: bytes) -> bool:
    from wickwatch.host.service.messages import Malformed, parse

    try:
        return parse(SAMPLE, payload)[1] is not None
    except Malformed:
        return False
