// The host and the board call a rig's settings by their keys in its file. The page calls them by their meaning.

const MEANINGS = {
  "limits.max_power_w": "the rig's power limit",
  "limits.max_temp_c": "the rig's temperature limit",
  "limits.max_run_h": "the rig's time limit",
  "coolant.meter.min_flow_l_min": "the rig's least flow",
  "tilt.tolerance_deg": "the rig's tilt tolerance",
  "heater.resistance_ohm": "the heater's resistance in the rig file",
  "heater.monitor.shunt_ohm": "the shunt's resistance in the rig file",
};

export const withoutKeys = (text) => Object.entries(MEANINGS).reduce((plain, [key, meaning]) => plain.replaceAll(key, meaning), text);
