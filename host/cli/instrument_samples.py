"""Readings straight from the instruments that a rig file names, for when no runner has them."""

from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wickwatch.host.errors import WickwatchError
from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.instrument import Site
from wickwatch.host.instruments.rack import Rack
from wickwatch.host.instruments.traffic import Recorder
from wickwatch.host.rig import Rig
from wickwatch.host.runner.enrolling import refuse_examples
from wickwatch.host.runner.runner import FOLDER


def instrument_samples(rig: Rig, data: Path, record: Path | None) -> Generator[dict[str, Any], None, None]:
    """Each is shaped as a live sample. The supply is switched off, and never on."""
    refuse_examples(rig)
    clock, kinds = Clock(), {table.address: kind for kind, table in rig.instruments.named.items()}
    with ExitStack() as stack:
        recorder = (
            Recorder(stack.enter_context(record.open("w", encoding="utf-8")), clock) if record else None
        )
        rack = Rack(
            data / FOLDER,
            lambda address: Site(address, clock, recorder.tap(kinds[address]) if recorder else None),
        )
        try:
            found = rack.add(rig)
        except WickwatchError:
            raise WickwatchError(
                "a runner or the host has these instruments. Stop `wickwatch serve` first."
            ) from None
        stack.callback(rack.hand_back)
        rack.connect()
        while True:
            began_s, bath_c = clock.now_s(), None
            readings = found.logger.scan() if found.logger else {}
            measured = (
                found.supply
                and rig.instruments.supply
                and found.supply.measure(rig.instruments.supply.output)
            )
            if found.bath and not found.bath.fault:
                with found.bath.may_be_lost():
                    bath_c = found.bath.read_c()
            volts, amps = measured or (None, None)
            temps_c = [readings.get(channel) for channel in rig.logger_channels[: len(rig.sensors)]]
            status = {"instruments": found.identities, "bath_c": bath_c}
            yield {"temps_c": temps_c, "volts": volts, "amps": amps, "status": status}
            if faults := [each.fault for each in found.named.values() if each.fault]:
                raise WickwatchError(f"{'; '.join(faults)}.\nCheck its power, its cable and its address.")
            if found.logger and not found.logger.keeps_time:
                clock.sleep(began_s + found.logger.scan_s - clock.now_s())
