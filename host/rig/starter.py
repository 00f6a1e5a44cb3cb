"""The text of a new rig file."""

import json
import re
from pathlib import Path
from string import Template

from wickwatch.host.rig.loading import BUILTIN_FOLDER

_TEMPLATE = Path(__file__).with_name("starter.toml.in")
_BENCH_TEMPLATE = Path(__file__).with_name("bench_starter.toml.in")
_PLANS = Path(__file__).with_name("starter_plans")
_FIELDS = ("spi", "sck", "mosi", "miso", "cs1", "cs2", "cs3", "cs4", "sda", "scl", "heater", "relay")
_PICO = (0, 2, 3, 4, 5, 6, 7, 8, 0, 1, 16, 18)
_TIP_PINS = {"pico-w": (9, 10), "pico2-w": (9, 10), "esp32": (4, 27), "esp32-s3": (10, 15)}
_TIP_SENSORS = """\
    # Gas collects at the condenser's far end. More sensors there measure it more finely.
    {{ name = "C2", role = "condenser", position_mm = 185, {0} = {1} }},
    {{ name = "C3", role = "condenser", position_mm = 197, {0} = {2} }},
"""
_RUN_LIMITS_H = {"life": 1100, "cycling": 100}
_WIRING = {
    "pico-w": _PICO,
    "pico2-w": _PICO,
    "esp32": (2, 18, 23, 19, 13, 14, 32, 33, 21, 22, 25, 26),
    "esp32-s3": (1, 12, 11, 13, 4, 5, 6, 7, 8, 9, 16, 17),
}


def starter(name: str, model: str | None, plan: str = "sweep") -> str:
    """The cheapest useful rig for this kind of plan, on the board's pins, or else on instruments."""
    wiring = dict(zip(_FIELDS, _WIRING[model], strict=True)) if model else {}
    tips = ("cs_pin", *_TIP_PINS[model]) if model else ("channel", 105, 106)
    return Template((_TEMPLATE if model else _BENCH_TEMPLATE).read_text("utf-8")).substitute(
        wiring,
        name=_quoted(name),
        model=model,
        tip_sensors=_TIP_SENSORS.format(*tips) if plan == "life" else "",
        run_limit=f"max_run_h = {_RUN_LIMITS_H[plan]}  # of heating\n" if plan in _RUN_LIMITS_H else "",
        plan=(_PLANS / f"{plan}.toml").read_text("utf-8"),
    )


def renamed_builtin(builtin: str, name: str) -> str:
    text = (BUILTIN_FOLDER / f"{builtin}.toml").read_text("utf-8")
    return re.sub(r"(?m)^name = .*$", lambda _: f"name = {_quoted(name)}", text, count=1)


def _quoted(text: str) -> str:
    """A JSON string is a TOML string too."""
    return json.dumps(text, ensure_ascii=False)
