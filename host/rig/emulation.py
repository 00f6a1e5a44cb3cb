"""What only the emulated plant needs to know about a rig."""

from host.rig.section import Section


class Emulation(Section):
    room_c: float = 21.5
