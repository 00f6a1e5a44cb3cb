"""The first thing that the board runs: the heater goes off."""

from wickwatch.firmware.failsafe import cut_outputs, read_output_pins

cut_outputs(read_output_pins())
