"""Filling a gap with a blend of the library's stretches that resemble it."""
