"""What the demo's commands and its .blend have to agree on."""

SECONDS = 4.55
KEYS = (1, 44, 106, 136)  # the frames of the blocked walk that are keys, as a user counts them
BALL_RADIUS = 0.11
PUTT = ((-0.5, 0.0), (-0.5, 5.4))  # (x, z) of the ball and of its target
