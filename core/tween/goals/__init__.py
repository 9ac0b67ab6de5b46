"""The goals that a gap states to the one solve: footprints, held limbs, pins and the ground."""
