"""Rig files: what a rig is made of, what it may do, and the test that it runs."""

from wickwatch.host.rig.loading import BUILTIN_RIGS, load_rig, load_specimen, parse_rig
from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.specimen import Specimen

__all__ = ["BUILTIN_RIGS", "Rig", "Specimen", "load_rig", "load_specimen", "parse_rig"]
