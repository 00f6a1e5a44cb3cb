"""Properties of coolants and working fluids, from CoolProp."""
