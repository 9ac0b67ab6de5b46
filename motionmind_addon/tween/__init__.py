"""Tween in Style, and all that keeps a tween editable: what it remembers, its guides, and updating it."""
