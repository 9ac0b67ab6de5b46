"""How alike two motions are in style, and adaptation that keeps them alike."""
