"""The command line, and the Python function behind each command."""
