"""What the demo says of the faults that it was asked to inject, so that none passes without a word."""

from wickwatch.hil.bench import MEND
from wickwatch.host.cli.demo_options import PlannedFault
from wickwatch.host.rig import Rig


def injected_text(fault: PlannedFault, rig: Rig) -> str:
    if fault.name == MEND:
        return "The rig is mended."
    name = fault.name + (f" on {fault.sensor}" if fault.sensor else "")
    return f"Fault injected: {name}. {_what_to_expect(fault.name, rig)}".strip()


def missed_text(fault: PlannedFault) -> str:
    return f"The run ended before {fault.after_s:g} s, so {fault.name} never struck. Give an earlier time."


def _what_to_expect(name: str, rig: Rig) -> str:
    """Only where the rig lacks the part that the fault strikes, or the one that would show it."""
    if name == "coolant-stops" and not rig.coolant.meter:
        if rig.emulation.air_w_per_k or (rig.cooler and not rig.coolant.flow_l_min):
            return "This rig is not cooled by a flow of liquid, so it changes nothing."
        return "This rig has no flow meter, so the board can only see the pipe warm up."
    if name == "tilt-stalls" and rig.tilt.drive == "manual":
        return "This rig is tilted by hand, so it changes nothing."
    if name == "tilt-slips" and not rig.tilt.inclinometer:
        return "This rig has no inclinometer, so the board cannot see it."
    if name == "relay-welded":
        return "It shows only in a self-test, or once the heater's switch sticks too."
    return ""
