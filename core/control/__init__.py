"""Trajectory optimisation with a projection operator, for any discrete system."""
