"""Whether a specimen meets its specification."""
