"""The one analysis of a clip: its contacts, its travel, its cycle and its gait."""
