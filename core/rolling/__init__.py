"""A ball that rolls to a target under gravity and friction."""
