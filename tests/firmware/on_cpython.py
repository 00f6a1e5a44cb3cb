"""Imports firmware modules that do no I/O of their own, for tests of their logic."""

import importlib.util
import sys
from unittest.mock import MagicMock


def firmware_module(name):
    """A fresh copy, which the test may patch."""
    stand_ins = {name: MagicMock() for name in ("machine", "micropython", "network")}
    sys.modules.update(stand_ins)
    try:
        spec = importlib.util.find_spec(f"wickwatch.firmware.{name}")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    finally:
        for stand_in in stand_ins:
            del sys.modules[stand_in]
    return module
