"""The rig as a run sees it: its sensors, its heater and its tilt, each built on the interfaces in `parts`."""
