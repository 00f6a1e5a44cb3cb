"""A rig small enough that its whole plan runs in a few seconds."""

from typing import Any

from wickwatch.host.rig import parse_rig

SMALL: dict[str, Any] = {
    "name": "small",
    "sensors": [
        {"name": "E1", "role": "evaporator", "position_mm": 10, "cs_pin": 5},
        {"name": "E2", "role": "evaporator", "position_mm": 30, "cs_pin": 6},
        {"name": "A1", "role": "adiabatic", "position_mm": 70, "cs_pin": 7},
        {"name": "C1", "role": "condenser", "position_mm": 125, "cs_pin": 8},
    ],
    "heater": {
        "pin": 16,
        "relay_pin": 18,
        "supply_v": 18,
        "resistance_ohm": 6,
        "monitor": {"shunt_ohm": 0.02},
    },
    "tilt": {"drive": "stepper", "step_pin": 20, "dir_pin": 21, "steps_per_deg": 4, "inclinometer": {}},
    "coolant": {"flow_l_min": 2, "meter": {"pin": 22, "pulses_per_litre": 450, "min_flow_l_min": 1}},
    "limits": {"max_temp_c": 150, "max_power_w": 40},
    "pipe": {
        "inner_diameter_mm": 4,
        "wall_mm": 0.3,
        "evaporator_mm": 40,
        "adiabatic_mm": 60,
        "condenser_mm": 50,
    },
    "plan": {
        "angles_deg": [20],
        "powers_w": [10, 15, 25],
        "max_power_w": 30,
        "max_temp_c": 130,
        "record_s": 20,
    },
    "emulation": {"limit_w": 19, "resistance_k_per_w": 1.0, "block_j_per_k": 15, "drain_s": 3},
}


def small_rig(**overrides):
    """A table given as a dictionary is merged into the small rig's; anything else replaces its key."""
    merged = {
        key: SMALL.get(key, {}) | value if isinstance(value, dict) else value
        for key, value in overrides.items()
    }
    return parse_rig(SMALL | merged)
