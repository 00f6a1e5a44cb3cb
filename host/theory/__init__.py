"""What textbooks say of a pipe before it is measured: its fluid's properties, and its operating limits."""
