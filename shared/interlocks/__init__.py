"""The checks that trip the heater. Each raises `Trip`."""
