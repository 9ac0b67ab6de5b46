"""Live: previews a tween while a key, pin, path or slider is dragged, and updates it when that is let go.

Handlers only wake a timer, because data must not be changed from them. An update comes after the edit's undo step, so
it pushes one of its own. Undo and redo then pass straight through the state between the two.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import bpy
from bpy.app.handlers import persistent
from bpy.types import Action, Curve, Depsgraph, Object, Scene

from ...core.errors import MotionMindError
from ..scene.modal_jobs import ModalJob
from ..style.scene_style import current_style
from . import state
from .drags import WM_OT_motionmind_await_release, is_dragging

if TYPE_CHECKING:
    from .ghosts import Ghosts
    from .update import DragCache, Tween

_SOON, _IDLE = 0.05, 0.3  # seconds


def is_playing() -> bool:
    return any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)


class Live:
    """The state of Live between ticks of its timer."""

    def __init__(self) -> None:
        self.message = ""  # why the last update failed, or what it warned of
        self.ghosts: Ghosts | None = None
        self.history: Callable[[], object] | None = None  # undo or redo, if that is what last happened
        self.working = False
        self._previewed: list[str] = []
        self._caches: dict[str, DragCache] = {}  # by armature, for as long as one drag lasts
        self._superseded: set[str] = set()  # the digests of states that an update has followed
        self._left_alone: set[str] = set()  # and of those that failed, or that undo led to

    def tick(self) -> float | None:
        """Do what is due. Returns the seconds until it should be called again, if it should."""
        if bpy.app.is_job_running("RENDER") or is_playing() or ModalJob.running:
            self.show([])
            return _IDLE
        self.working, again, started = True, False, time.perf_counter()
        try:
            again = self._work()
        finally:
            self.working, self._caches = False, self._caches if again else {}
        # Resting for as long as a preview took leaves half of the time to the drag itself.
        return max(_SOON, time.perf_counter() - started) if again else _IDLE if self.ghosts else None

    def show(self, tweens: list["Tween"]) -> None:
        """Draw ghosts of these tweens' coming motion, in place of any others."""
        digests = [tween.digest for tween in tweens]
        if digests == self._previewed:
            return
        if self.ghosts:
            self.ghosts.remove()
        self.ghosts, self._previewed = None, digests
        _redraw()
        if tweens:
            from .ghosts import Ghosts
            from .update import DragCache

            style = current_style(bpy.context.scene)
            caches = [self._caches.setdefault(tween.rig.armature.name_full, DragCache()) for tween in tweens]
            self.ghosts = Ghosts(
                [clip for tween, own in zip(tweens, caches, strict=True) for clip in tween.preview(style, own)]
            )

    def forget(self) -> None:
        self.show([])
        self.message, self.history, self._superseded, self._left_alone = "", None, set(), set()

    def _work(self) -> bool:
        """Update the tweens that changed, and preview those being edited. Returns whether a drag goes on."""
        from .update import playing_tween

        scene, dragging, history, self.history = bpy.context.scene, is_dragging(), self.history, None
        armatures = [one for one in scene.objects if one.type == "ARMATURE" and one.mode != "EDIT"]
        armatures = [one for one in armatures if scene.motionmind_tween.live and state.playing_record(one)]
        if history and not _with_window(bpy.ops.ed.redo.poll):  # Adjust Last Operation undoes too, and then edits anew
            history = None
        try:
            changed = [tween for tween in ([] if dragging else map(playing_tween, armatures)) if not tween.is_current]
            if history and any(tween.digest in self._superseded for tween in changed):
                _with_window(history)
                return False
            if history and not _in_edit_mode():  # an update would push a step, and so lose those that can be redone
                self._left_alone |= {tween.digest for tween in changed}
            self._update([tween for tween in changed if tween.digest not in self._left_alone])
            tweens = (playing_tween(one, posed=True) for one in armatures)
            self.show([tween for tween in tweens if tween.stale and (dragging or len(tween.posed))])
        except MotionMindError as error:
            self.message = str(error)
            _redraw()
        return dragging

    def _update(self, tweens: list["Tween"]) -> None:
        from .update import report_in_scene

        for tween in tweens:
            warnings: list[str] = []
            self._left_alone = {tween.digest}  # unless it succeeds
            if filled := tween.update(current_style(bpy.context.scene), warnings.append):
                report_in_scene(tween.rig.armature, filled)
            self._left_alone, self.message = set(), " ".join(warnings)
            _redraw()
        # A curve's Edit Mode has undo steps of its own, which hold no action. There an undo is followed by an update.
        if tweens and not _in_edit_mode():
            self._superseded |= {tween.digest for tween in tweens}
            _with_window(lambda: bpy.ops.ed.undo_push(message="Update Tween"))


live = Live()


def _in_edit_mode() -> bool:
    active = bpy.context.view_layer.objects.active
    return active is not None and active.mode == "EDIT"


def _with_window(work: Callable[[], object]) -> object:
    """Run ``work`` with a window, which undo needs and a timer lacks. Having no step to go to is no error."""
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0]), suppress(RuntimeError):
        return work()
    return None


def _redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def _tick() -> float | None:
    return live.tick()


def wake() -> None:
    wanted = bpy.context.scene.motionmind_tween.live or live.ghosts
    if wanted and not live.working and not bpy.app.timers.is_registered(_tick):
        bpy.app.timers.register(_tick, first_interval=_SOON)


@persistent
def _on_edit(scene: Scene, depsgraph: Depsgraph) -> None:
    if not scene.motionmind_tween.live or bpy.app.is_job_running("RENDER"):
        return
    if any(isinstance(update.id, Object | Action | Curve) for update in depsgraph.updates):
        wake()


def _after(step: Callable[[], object]) -> None:
    if not live.working and bpy.context.scene.motionmind_tween.live:
        live.history = step
    wake()


@persistent
def _on_undo(*_: object) -> None:
    _after(bpy.ops.ed.undo)


@persistent
def _on_redo(*_: object) -> None:
    _after(bpy.ops.ed.redo)


@persistent
def _on_load(*_: object) -> None:
    live.forget()


_HANDLERS = {"depsgraph_update_post": _on_edit, "undo_post": _on_undo, "redo_post": _on_redo, "load_pre": _on_load}


def register() -> None:
    bpy.utils.register_class(WM_OT_motionmind_await_release)
    for name, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, name).append(handler)
    state.on_change.append(wake)


def unregister() -> None:
    state.on_change.remove(wake)
    for name, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, name).remove(handler)
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
    bpy.utils.unregister_class(WM_OT_motionmind_await_release)
    live.forget()
