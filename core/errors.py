"""The one error that bad input raises."""


class MotionMindError(Exception):
    """Input that cannot be used. The message is one line that gives the cause and the remedy."""
