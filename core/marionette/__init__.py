"""A string puppet: its model, its physics, and the map from a human onto it."""
