"""The files that MotionMind reads and writes."""
