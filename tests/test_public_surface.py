from support.surface import commands_and_functions, released


def test_commands_and_functions_are_as_released():
    """Add a line to public_surface.txt for anything new. Never take one away."""
    assert set(commands_and_functions()) == released("command", "function")
