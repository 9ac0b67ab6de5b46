"""Presets and sample generators."""
