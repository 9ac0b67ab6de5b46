"""What Blender adds to ``motionmind demo``: a file to open and play, and pictures."""
