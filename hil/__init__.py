"""The emulated rig: a thermal plant and chip emulators underneath the unmodified firmware."""
