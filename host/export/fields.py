"""What a field's name says: its unit, and a label for people."""

U95 = "_u95"

# Longest first, since "_k_per_w" also ends in "_w".
UNITS = {
    "_k_per_w": "K/W",
    "_w_per_k": "W/K",
    "_w_m2k": "W/(m² K)",
    "_l_min": "l/min",
    "_w_mk": "W/(m K)",
    "_w_m2": "W/m²",
    "_pa_m": "Pa/m",
    "_deg": "°",
    "_pct": "%",
    "_per_m": "1/m",
    "_g_mol": "g/mol",
    "_kg_s": "kg/s",
    "_m_s": "m/s",
    "_j_g": "J/g",
    "_um": "µm",
    "_nm": "nm",
    "_umol": "µmol",
    "_mg": "mg",
    "_ml": "ml",
    "_mm2": "mm²",
    "_mm": "mm",
    "_pa": "Pa",
    "_c": "°C",
    "_k": "K",
    "_s": "s",
    "_w": "W",
}
NAMED_UNITS = {
    "enthalpy_j": "J",
    "water_enthalpy_j": "J",
    "mass_g": "g",
    "volts": "V",
    "amps": "A",
    "ms": "ms",
}

LABELS = {
    "set_w": "Set",
    "q_net_w": "Q_net",
    "q_loss_w": "Q_loss",
    "q_coolant_w": "Q_coolant",
    "q_rod_w": "Q_rod",
    "q_max_w": "Q_max",
    "q_max_net_w": "Q_max net",
    "q_dryout_net_w": "Dry-out net",
    "q_net_basis": "Q_net basis",
    "t_room_c": "T_room",
    "q_dryout_w": "Dry-out",
    "q_hysteresis_w": "Dry going down",
    "t_evap_c": "T_evap",
    "t_cond_c": "T_cond",
    "t_sat_c": "T_sat",
    "set_vapour_c": "Vapour set",
    "t_held_c": "Held at",
    "pressure_excess_pa": "Over saturation",
    "rod_u_w_m2k": "Rod U",
    "delta_t_k": "ΔT",
    "tip_drop_k": "Tip's drop",
    "tau_s": "Time constant",
    "t90_s": "To 90 %",
    "slope_per_1000_h": "Per 1,000 h",
    "slope_per_1000_cycles": "Per 1,000 cycles",
    "r_k_per_w": "R",
    "k_eff_w_mk": "k_eff",
    "k_eff_outer_w_mk": "k_eff outer",
    "r_sd_k_per_w": "R s.d.",
    "q_max_sd_w": "Q_max s.d.",
    "test_count": "Tests",
    "k_ratio": "k_eff/k_Cu",
    "h_w_m2k": "h",
    "h_eff_w_m2k": "h_eff",
    "h_evap_w_m2k": "h_evap",
    "h_cond_w_m2k": "h_cond",
    "u_w_m2k": "U",
    "h_m_m_s": "h_m",
    "sh_ratio": "Sh/Sh0",
    "scan_sh_ratio": "Scan Sh/Sh0",
    "enthalpy_j": "Enthalpy",
    "water_enthalpy_j": "Water alone",
    "mass_g": "Mass",
    "ppm": "ppm",
}

# What the table for people shows, where the usual columns would miss the point of the rig.
SHOWN = {
    "rod": ["power_w", "rod_closure_pct", "rod_verdict", "flags", "q_rod_w", "q_loss_w", "rod_error_pct"],
    "bubble": [
        "power_w",
        "q_net_w",
        "r_k_per_w",
        "flags",
        "rod_u_w_m2k",
        "surface_h_w_m2k",
        "balance_error_pct",
    ],
}


def unit_of(name: str) -> str:
    """The field's unit, or "" if it has none. `temps_c.T1` has the unit of `temps_c`."""
    if name.startswith("budget."):
        return ""
    if name.startswith(("temps_c.", "temps_u95_k.")):
        name = name.partition(".")[0]
    name = name.removesuffix(U95)
    return NAMED_UNITS.get(name) or UNITS.get(_suffix(name), "")


def label_of(name: str) -> str:
    words = name.removesuffix(_suffix(name)).replace("_", " ")
    return LABELS.get(name, words[:1].upper() + words[1:])


def _suffix(name: str) -> str:
    return next((suffix for suffix in UNITS if name.endswith(suffix)), "")
