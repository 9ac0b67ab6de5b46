"""Learning a style, from actions or from files."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, CollectionProperty, StringProperty
from bpy.types import Context, Event, Operator, OperatorFileListElement, PropertyGroup

from ..core.errors import MotionMindError
from ..core.progress import Progress
from ..motionmind_addon.properties import check_version
from ..motionmind_addon.scene.lookup import active_armature, find_action, find_armature
from ..motionmind_addon.style.gaits import choice_in_scene, leg_length
from ..motionmind_addon.style.library import (
    LibraryAction,
    chosen_sources,
    clip_steps,
    list_actions,
    read_actions,
    read_and_learn,
    source_of,
)
from ..motionmind_addon.style.scene_style import set_style, style_choices
from .base import Reporting, Solving, argument, armature_argument, without_armature
from .gaits import ChoiceArguments

if TYPE_CHECKING:
    from ..core.learn.choices import Choices
    from ..core.motion.clip import Clip
    from ..core.style.style import Style

_FOR_ONE_CALL = {"HIDDEN", "SKIP_SAVE"}


class MotionMindName(PropertyGroup):
    """A script gives a list of these as ``[{"name": "Walk"}, ...]``."""


class MotionMindChoice(ChoiceArguments, PropertyGroup):
    """A script gives a list of these as dictionaries. Blender wants every key in each, and "name" as well."""


class MOTIONMIND_OT_learn_style(Solving, Operator):
    """Learn how your character moves from finished animation"""

    bl_idname = "motionmind.learn_style"
    bl_label = "Learn Style"
    bl_options = {"UNDO"}

    armature: armature_argument()
    actions: CollectionProperty(type=MotionMindName, options=_FOR_ONE_CALL)
    groups: CollectionProperty(type=MotionMindName, options=_FOR_ONE_CALL)  # one for each action, or none
    choices: CollectionProperty(type=MotionMindChoice, options=_FOR_ONE_CALL)
    directory: argument("Folder", "Learn from the motion files in this folder and its sub-folders")
    files: CollectionProperty(type=OperatorFileListElement, options=_FOR_ONE_CALL)
    mirror: BoolProperty(
        name="Mirror",
        description="Also learn each clip with left and right swapped",
        default=True,
        options={"SKIP_SAVE"},
    )
    browse: BoolProperty(description="Ask for files", options=_FOR_ONE_CALL)
    filter_glob: StringProperty(default="*.bvh;*.fbx;*.glb;*.gltf;*.vrma;*.blend", options={"HIDDEN"})

    @classmethod
    def description(cls, context: Context, properties: "MOTIONMIND_OT_learn_style") -> str:
        if properties.browse:
            return "Learn from BVH, FBX or glTF files, or from a whole folder. Each sub-folder is one manner of moving"
        return "Learn how your character moves from the actions in this file. Choose them under Library"

    def invoke(self, context: Context, event: Event) -> set[str]:
        if not self.browse:
            return super().invoke(context, event)
        self.mirror = self._mirror(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[str]:
        if not self.browse:
            return super().execute(context)
        files = [{"name": file.name} for file in self.files]
        return self.hand_over(bpy.ops.motionmind.learn_style, directory=self.directory, files=files, mirror=self.mirror)

    def solve(self, context: Context) -> Iterator[Progress["Style | None"]]:
        check_version(context.scene)
        self._skipped: list[str] = []
        self._sources: list[LibraryAction] = []
        self.mirror, self._earlier = self._mirror(context), style_choices(context.scene)
        return read_and_learn(self._reading(context), self.mirror, self._skipped, self._choices(context), self._earlier)

    def _reading(self, context: Context) -> Iterator[Progress[list["Clip"]]]:
        if self.directory or self.files:
            from ..core.formats.motion_files import find_clip_files
            from ..motionmind_addon.subprocess.library_files import reading_steps

            folder = Path(bpy.path.abspath(self.directory))
            paths = [folder / bpy.path.abspath(file.name) for file in self.files if file.name] or [folder]
            files = find_clip_files(paths, self._skipped.append)
            if not files:
                empty = f"{paths[0]}: holds no motion files. Choose a folder of BVH, FBX or glTF files."
                raise MotionMindError(self._skipped[0] if self._skipped else empty)
            self._name = paths[0].stem if len(paths) == 1 else folder.name
            return reading_steps(files, self._skipped.append)
        armature = find_armature(context, self.armature)
        groups = [group.name for group in self.groups] or [""] * len(self.actions)
        if len(groups) != len(self.actions):
            raise MotionMindError("The groups do not match the actions. Give one group for each action, or none.")
        named = [source_of(find_action(one.name), armature, groups[at]) for at, one in enumerate(self.actions)]
        self._name, self._sources = armature.name, named or chosen_sources(context.scene, armature)
        if not self._sources:
            raise MotionMindError("No action is chosen. Tick some under Library, or learn from files.")
        return clip_steps(read_actions(self._sources, self._skipped.append), len(self._sources))

    def _choices(self, context: Context) -> "Choices":
        has_speed = any(one.speed for one in self.choices)
        leg = leg_length(find_armature(context, self.armature), {}) if has_speed else 1.0
        return {one.name: choice_in_scene(one.name, one.role, one.speed, one.direction, leg) for one in self.choices}

    def apply(self, context: Context, best: "Style") -> None:
        learned = {source.name for source in best.sources}
        sources = [source for source in self._sources if source.action in learned]
        set_style(context.scene, best, self._name, sources, self.mirror, self._skipped)
        if sources and not self.actions and not self.armature and (armature := active_armature(context)):
            list_actions(context.scene, armature)
        for message in self._skipped:
            self.warn(f"Skipped {message}")
        if gone := [name for name in self._earlier if name not in learned]:
            self.warn(f"No longer in the style, so no longer set under Gaits: {', '.join(gone)}")
        seconds = sum(source.seconds for source in best.sources)
        outcome = f"Learned {seconds:.0f} s of motion from {len(best.sources)} clips"
        if self._skipped:
            self.warn(f"{outcome}, and skipped {len(self._skipped)}")
        else:
            self.report({"INFO"}, outcome)

    def _mirror(self, context: Context) -> bool:
        return self.mirror if self.properties.is_property_set("mirror") else context.scene.motionmind.mirror


class MOTIONMIND_OT_list_actions(Reporting, Operator):
    """List the actions that could be learned from, to tick and group them"""

    bl_idname = "motionmind.list_actions"
    bl_label = "List Actions"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return without_armature(context)

    def run(self, context: Context) -> None:
        list_actions(context.scene, find_armature(context))


CLASSES = (MotionMindName, MotionMindChoice, MOTIONMIND_OT_learn_style, MOTIONMIND_OT_list_actions)
