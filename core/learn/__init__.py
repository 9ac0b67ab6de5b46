"""Learning a style from a library. It tries the tween on that library, so it stands above both."""
