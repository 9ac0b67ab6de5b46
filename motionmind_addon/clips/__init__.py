"""Reading a ``Clip`` from a rig's action, and writing one into a new action."""
