"""Other loggers' files: `read.read_log` gives a Table, and `mapping.to_recording` a Recording."""
