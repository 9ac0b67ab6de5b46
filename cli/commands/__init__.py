"""One module for each command: its Python function, ``add_arguments`` and ``run``."""
