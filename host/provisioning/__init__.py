"""What a board is given: its configuration, its plan, its secrets and its files."""
