"""Runs one scenario inside Blender, with simulated mouse and keys. Each ``yield`` lets Blender handle them."""

import importlib.util
import os
import runpy
import sys
import time
import traceback
from pathlib import Path

import bpy
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
MOST_SECONDS = 600
SCREEN = Path("Xvfb_screen0").resolve()  # under Xvfb, Blender 4's own screenshots are black


class Window:
    """Every method that acts is a generator: ``yield from ui.click_button("motionmind.tween")``."""

    def __init__(self, prefix):
        self._prefix, self._mouse, self._panels = prefix, (0, 0), _our_panels()

    @property
    def window(self):
        return bpy.context.window_manager.windows[0]

    def area(self, kind="VIEW_3D"):
        return next(area for area in self.window.screen.areas if area.type == kind)

    def region(self, kind="UI", area="VIEW_3D"):
        return next(region for region in self.area(area).regions if region.type == kind)

    def inside(self, kind="WINDOW", area="VIEW_3D"):
        """A context for calling operators as if the mouse were there."""
        return bpy.context.temp_override(window=self.window, area=self.area(area), region=self.region(kind, area))

    def settle(self, turns=3):
        for _ in range(turns):
            yield

    def until(self, holds, seconds=120):
        deadline = time.monotonic() + seconds
        while not holds():
            assert time.monotonic() < deadline, "it never happened"
            yield
        yield from self.settle()

    def move(self, x, y):
        self._mouse = int(x), int(y)
        self.window.event_simulate("MOUSEMOVE", "NOTHING", x=int(x), y=int(y))
        yield

    def hover(self, area="VIEW_3D"):
        region = self.region("WINDOW", area)
        yield from self.move(region.x + region.width / 2, region.y + region.height / 2)

    def press(self, key, **modifiers):
        for value in ("PRESS", "RELEASE"):
            self.window.event_simulate(key, value, x=self._mouse[0], y=self._mouse[1], **modifiers)
            yield
        yield

    def click(self, x, y, **modifiers):
        yield from self.move(x, y)
        yield from self.press("LEFTMOUSE", **modifiers)

    def drag(self, start, end, stops=2, pause=0):
        """With so many ``stops`` on the way, and a ``pause`` of so many turns at each."""
        yield from self.move(*start)
        self.window.event_simulate("LEFTMOUSE", "PRESS", x=self._mouse[0], y=self._mouse[1])
        yield
        for place in np.linspace(start, end, stops + 1)[1:]:
            yield from self.move(*place)
            yield from self.settle(pause)
        self.window.event_simulate("LEFTMOUSE", "RELEASE", x=self._mouse[0], y=self._mouse[1])
        yield from self.settle()

    def type(self, text):
        """Replace the text of the field that is being edited, and confirm."""
        yield from self.press("A", ctrl=True)
        for letter in text:
            self.window.event_simulate("X", "PRESS", unicode=letter, x=self._mouse[0], y=self._mouse[1])
            yield
        yield from self.press("RET")

    def click_button(self, command, across=90):
        yield from self.find_button(command, across)
        yield from self.press("LEFTMOUSE")

    def find_button(self, command, across=90):
        """Hover over the first enabled sidebar button whose Python command or data path holds ``command``.

        It lies ``across`` pixels from the sidebar's left edge, or if that is negative, from its right.
        """
        region = self.region()
        across %= region.width
        region.tag_redraw()
        yield from self.settle()
        for y in range(region.y + region.height - 30, region.y, -15):
            for x in (across, across + 1):  # one move leaves the last button, and another enters the next
                yield from self.move(region.x + x, y)
            with self.inside("UI"):
                for copy in (bpy.ops.ui.copy_python_command_button, bpy.ops.ui.copy_data_path_button):
                    if copy.poll() and "FINISHED" in copy() and command in bpy.context.window_manager.clipboard:
                        return
        raise AssertionError(f"the sidebar has no button for {command}")

    def show_panels(self, *names):
        """Open the panels of these class names and close the others. Blender's API cannot reach their state."""
        panels = self._panels
        for panel in reversed(panels):
            bpy.utils.unregister_class(panel)
        for panel in panels:
            # Under a new name a panel starts in its default state.
            panel.bl_idname = getattr(panel, "bl_idname", panel.__name__) + "x"
            if hasattr(panel, "bl_parent_id"):
                panel.bl_parent_id += "x"
            panel.bl_options = set() if panel.__name__ in names else {"DEFAULT_CLOSED"}
            bpy.utils.register_class(panel)
        self.region().tag_redraw()
        yield from self.settle()

    def screenshot(self, name):
        yield from self.settle()
        path = f"{self._prefix}-{name}.png"
        if not SCREEN.exists():
            with self.inside():
                bpy.ops.screen.screenshot(filepath=path)
            return
        data = SCREEN.read_bytes()  # an XWD file: a header, a palette, and then blue, green, red and a spare byte
        width, height = np.frombuffer(data, ">u4", 2, 16).tolist()
        pixels = np.frombuffer(data[-4 * width * height :], np.uint8).reshape(height, width, 4)
        image = bpy.data.images.new("Screenshot", width, height)
        image.pixels.foreach_set((pixels[::-1, :, [2, 1, 0, 3]] | np.uint8([0, 0, 0, 255])).ravel() / np.float32(255))
        image.filepath_raw, image.file_format = path, "PNG"
        image.save()
        bpy.data.images.remove(image)

    def open_sidebar(self):
        yield from self.hover()
        yield from self.press("ESC")  # the splash screen
        view = self.area()
        yield from self.drag((view.x + 300, view.y - 1), (view.x + 300, view.y + 50))  # a Timeline that shows keys
        yield from self.hover()
        yield from self.press("N")
        yield from self.settle()
        region = self.region()
        yield from self.click(region.x + region.width - 10, region.y + region.height - 175)  # the fourth tab


def _our_panels():
    modules = sys.modules["motionmind.registration"]._modules()
    return [one for module in modules for one in getattr(module, "CLASSES", ()) if issubclass(one, bpy.types.Panel)]


def enable_addon():
    spec = importlib.util.spec_from_file_location("motionmind", ROOT / "__init__.py")
    sys.modules["motionmind"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["motionmind"])
    sys.modules["motionmind"].register()


def leave(message):
    print(message, flush=True)
    os._exit(0)  # quitting after simulated events may crash


def main():
    scenario, output = map(Path, sys.argv[-2:])
    preferences = bpy.context.preferences
    preferences.view.filebrowser_display_type = "SCREEN"  # a second window would get no simulated events
    preferences.view.smooth_view, preferences.view.show_tooltips = 0, False
    # Without a graphics card each redraw of the viewport is slow, and an overlapping sidebar redraws it.
    preferences.system.viewport_aa, preferences.system.use_region_overlap = "OFF", False
    enable_addon()
    ui, deadline = Window(output / scenario.stem), time.monotonic() + MOST_SECONDS

    def steps():
        yield from ui.open_sidebar()
        try:
            yield from runpy.run_path(str(scenario))["scenario"](ui)
        except Exception:
            yield from ui.screenshot("failure")
            raise

    def advance(running=steps()):  # noqa: B008
        try:
            assert time.monotonic() < deadline, "the scenario took too long"
            next(running)
        except StopIteration:
            leave("SCENARIO PASSED")
        except Exception:
            leave(traceback.format_exc())
        return 0.03

    bpy.app.timers.register(advance, first_interval=1, persistent=True)


if __name__ == "__main__":
    try:
        main()
    except Exception:
        leave(traceback.format_exc())
