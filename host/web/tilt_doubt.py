"""Whether the inclinometer disagrees with an operator who is about to confirm a tilt."""

from wickwatch.host.measurements.recording import Row
from wickwatch.host.rig import Rig

NOISE_DEG = 0.3


def tilt_doubt(rig: Rig, sample: Row) -> str:
    """A sentence for the operator, or nothing."""
    status, read_deg = sample["status"], sample.get("angle_deg")
    target_deg = status.get("target_deg")
    awaits_tilt = status.get("needs_operator") and sample["state"] == "tilt" and target_deg is not None
    if not (awaits_tilt and rig.tilt.inclinometer):
        return ""
    if read_deg is None:
        return "The inclinometer gives no reading."
    # As on the board, a pipe that still lies at the plan's next nearest angle must not pass.
    steps_deg = [step for angle in rig.plan.every_angle_deg if (step := abs(angle - target_deg)) > NOISE_DEG]
    tolerance_deg = min([rig.tilt.tolerance_deg, *(max(NOISE_DEG, step / 2) for step in steps_deg)])
    if (error_deg := abs(read_deg - target_deg)) <= tolerance_deg:
        return ""
    return f"The inclinometer reads {read_deg:+z.1f}°, which is {error_deg:.1f}° from the plan's angle."
