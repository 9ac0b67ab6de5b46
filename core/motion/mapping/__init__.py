"""Matching the bones of two skeletons, and carrying motion from one to the other."""
