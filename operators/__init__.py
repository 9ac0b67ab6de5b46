"""Blender operators: read the context, call an ordinary function, report."""
