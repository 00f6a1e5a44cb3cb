"""Imports CoolProp when it is first needed, and for the command line does so quickly and quietly."""

import os
import sys
from functools import cache
from importlib import import_module
from typing import Any

_NO_SUPERANCILLARIES = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"


def prefer_quick_loading() -> None:
    """Without its superancillaries, which only speed up bulk work, it loads in 0.5 s and not in 3.5 s.

    That holds for the whole process and its children, so a notebook is left to choose for itself.
    """
    os.environ.setdefault(_NO_SUPERANCILLARIES, "1")


@cache
def coolprop() -> Any:
    if _NO_SUPERANCILLARIES not in os.environ or sys.stdout is None:
        return import_module("CoolProp.CoolProp")
    # It announces that choice on the C library's standard output, where it would spoil a JSON document.
    sys.stdout.flush()
    standard_output = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        return import_module("CoolProp.CoolProp")
    finally:
        os.dup2(standard_output, 1)
        os.close(standard_output)
