"""Marionettes in a scene: their settings, their visible parts, and their performances."""
