"""What a command is to work on: a stored run, a file, or a study of many."""
