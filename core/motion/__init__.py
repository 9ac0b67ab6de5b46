"""Skeletons, clips and the kinematics that every solver shares."""
