"""Why a point deserves a second look. The board and the plateau finder add flags of their own."""

from enum import StrEnum

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, nominal, u95

ROUNDING = 1e-6
"""Means of equal readings can differ by this much in floating point."""


class Flag(StrEnum):
    SENSOR_MISSING = "sensor_missing"
    POWER_MISSING = "power_missing"
    POWER_ESTIMATED = "power_estimated"
    POWER_SUSPECT = "power_suspect"
    ANGLE_DIFFERS = "angle_differs"
    UNPOWERED = "unpowered"
    REPEATED_COLUMN = "repeated_column"
    SAMPLES_LOST = "samples_lost"
    EVENTS_LOST = "events_lost"
    LOSS_UNMEASURED = "loss_unmeasured"
    ENERGY_BALANCE = "energy_balance"
    OUTSIDE_CALIBRATION = "outside_calibration"
    OTHER_PIPE = "other_pipe"
    NO_PROPERTIES = "no_properties"
    FIN_FIT_FAILED = "fin_fit_failed"
    SURFACE_H_ASSUMED = "surface_h_assumed"
    CONDENSER_HOTTER = "condenser_hotter"
    COLD_TIP = "cold_tip"
    SETPOINT_MISSED = "setpoint_missed"
    UNSETTLED = "unsettled"
    DRYOUT = "dryout"
    HYSTERESIS = "hysteresis"
    NO_KNEE = "no_knee"
    KNEE_DILUTED = "knee_diluted"
    UNFINISHED = "unfinished"
    UNEVEN = "uneven"
    SINK_UNKNOWN = "sink_unknown"
    NO_LEVEL = "no_level"
    EXTRAPOLATED = "extrapolated"
    TOO_FAST = "too_fast"
    NOT_FIRST_ORDER = "not_first_order"
    POWER_VARIES = "power_varies"


class Basis(StrEnum):
    """What a row's net heat rests on."""

    HEATER = "heater power"
    UNKNOWN = "loss unknown"
    INFERRED = "loss inferred"
    STATED = "loss stated"
    CALIBRATED = "loss calibrated"
    MEASURED = "loss measured"
    ROD = "feed rod"


MEANINGS = {
    Flag.SENSOR_MISSING: "A sensor failed or came off. It is estimated from the rest of its section, if any.",
    Flag.POWER_MISSING: "The power is not known.",
    Flag.POWER_ESTIMATED: "The rig has no power monitor, so the power comes from the heater's duty.",
    Flag.POWER_SUSPECT: (
        "The heater's measured resistance is over 15 % from the rig file's, or its pulses reach the power "
        "monitor's range. Check the shunt and the heater with a meter."
    ),
    Flag.ANGLE_DIFFERS: "The inclinometer did not show the planned angle. See measured_angle_deg.",
    Flag.UNPOWERED: "The heater was off.",
    Flag.REPEATED_COLUMN: "One column repeats another, or the power. Check the table or the wiring.",
    Flag.SAMPLES_LOST: "Most of the point's samples are lost, so it rests on the board's own means.",
    Flag.EVENTS_LOST: "The run's record lacks events, any of which may have been a point or a dry-out.",
    Flag.LOSS_UNMEASURED: "No pair of insulation sensors gave readings, so the heat loss is unknown.",
    Flag.ENERGY_BALANCE: "The heat balance is off by more than 5 %, and by more than its uncertainty.",
    Flag.OUTSIDE_CALIBRATION: "A reading is far outside its calibration, or a calibrated meter has none.",
    Flag.OTHER_PIPE: "The row names another cross-section than the rig's, so its areas are wrong.",
    Flag.NO_PROPERTIES: "The fluid has no property data, or has no liquid at this temperature.",
    Flag.FIN_FIT_FAILED: "The fin fit lacks sensors, or no fin has such a profile.",
    Flag.SURFACE_H_ASSUMED: "The rod's U stands in for the cell's surface coefficient. Run the dry cell.",
    Flag.CONDENSER_HOTTER: "A condenser sensor is hotter than the whole evaporator. Check their places.",
    Flag.COLD_TIP: "The condenser's far end is cold, and raises R. Gas or excess liquid has collected there.",
    Flag.SETPOINT_MISSED: "The held sensor is further from its set temperature than the tolerance.",
    Flag.UNSETTLED: "The temperatures were still moving by more than the tolerance.",
    Flag.DRYOUT: "The point is past the pipe's limit: it ran away, or passed a criterion.",
    Flag.HYSTERESIS: "On the way down, the pipe failed at a power that it had carried on the way up.",
    Flag.KNEE_DILUTED: (
        "The resistance to the coolant has risen a little. It includes the sink's, so the pipe's own may "
        "have risen a lot, and the limit may be lower. Put a sensor on the condenser."
    ),
    Flag.NO_KNEE: (
        "R rises, but ΔT follows one straight line from the first point, so this is not taken for dry-out. "
        "Either some power bypasses the pipe, or the limit is at or below the first power."
    ),
    Flag.UNFINISHED: "The test at this angle did not end, so the bracket is only as narrow as it had got.",
    Flag.UNEVEN: "The drift is far from a straight line, so the slope is only a mean. Do not extrapolate it.",
    Flag.SINK_UNKNOWN: "There is no condenser sensor, and the evaporator moves with the sink too.",
    Flag.NO_LEVEL: "The evaporator's change is lost in its noise, or the step ended before it levelled.",
    Flag.EXTRAPOLATED: "The step ended before it had settled, so its end comes from an exponential tail.",
    Flag.TOO_FAST: "The evaporator settled within a scan or two. Log faster to time it.",
    Flag.NOT_FIRST_ORDER: "The response is not one exponential, so one time constant does not describe it.",
    Flag.POWER_VARIES: "The power went on moving, as under a controller, which shares in the times.",
    "timeout": "The step ran out of time before it settled.",
    "oscillating": "The temperatures swing about a steady mean.",
    "descending": "The point was taken on the way down in power.",
    "not_rewetted": (
        "The wick did not rewet after a dry-out, so the search ended with a wide bracket. "
        "Raise plan.min_cooldown_s, and test this angle again."
    ),
    "near_limit": "The point is within its uncertainty of the limit, so it is neither end of the bracket.",
    "interference": "An evaporator sensor leapt in a way that heat cannot explain, and stayed there.",
    "onset": "Dry-out was near.",
}
DIFFERENCES = {
    "q_net": "The net heat",
    "delta_t": "T_evap - T_cond",
    "h": "The difference between the first and the last sensor",
    "h_evap": "T_evap - T_sat",
    "h_cond": "T_sat - T_cond",
    "u": "The difference between the two walls",
    "rod_u": "The rod's U",
    "surface_h": "The cell's surface coefficient",
}
SYMPTOMS = {
    "undefined": "is zero or negative, so what depends on it is left empty.",
    "unresolved": "is within its uncertainty of zero, so what depends on it means little.",
}


def is_sound(point: Fields) -> bool:
    """False for a row whose readings are not what they claim to be. Fits and tallies leave it out."""
    return {Flag.REPEATED_COLUMN, Flag.OTHER_PIPE}.isdisjoint(point.get("flags") or ())


def explain(flag: str) -> str:
    """A flag in plain words; empty for one that this release does not know."""
    name, _, symptom = flag.rpartition("_")
    if name in DIFFERENCES and symptom in SYMPTOMS:
        return f"{DIFFERENCES[name]} {SYMPTOMS[symptom]}"
    return MEANINGS.get(flag, "")


def positive(difference: Quantity, name: str, flags: list[str]) -> Quantity:
    """A difference that is fit to divide by, or unknown. Adds NAME_undefined or NAME_unresolved."""
    if not known(difference):
        return UNKNOWN
    if nominal(difference) <= ROUNDING:
        flags.append(f"{name}_undefined")
        return UNKNOWN
    if nominal(difference) <= u95(difference):
        flags.append(f"{name}_unresolved")
    return difference
