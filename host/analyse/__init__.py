"""The studies' other measurements: film fringes, naphthalene sublimation, calorimetry and composition."""
