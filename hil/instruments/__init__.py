"""Emulated bench instruments, on loopback sockets and pseudo-terminals, in front of the plant.

They are written from the makers' manuals, and not from Wickwatch's drivers or profiles.
"""
