"""Rig files: what a rig is made of, what it may do, and the test that it runs."""

from host.rig.loading import BUILTIN_RIGS, load_rig, parse_rig
from host.rig.model import Rig

__all__ = ["BUILTIN_RIGS", "Rig", "load_rig", "parse_rig"]
