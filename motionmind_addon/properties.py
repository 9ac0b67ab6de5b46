"""What the add-on stores in a .blend file. Its layout is in docs/formats/blend.md.

Each feature keeps its own settings in a group of its own, and calls ``stamp`` when it writes them.
"""

from bpy.props import BoolProperty, CollectionProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Action, Armature, Context, PropertyGroup, Scene, Text

from ..core.errors import MotionMindError

VERSION = 2


class MotionMindLibraryEntry(PropertyGroup):
    action: PointerProperty(type=Action, name="Action")
    use: BoolProperty(name="Learn", description="Learn from this action", default=True)
    group: StringProperty(
        name="Group",
        description="Give actions of one manner the same word, such as tired, and scoring learns to tell manners apart",
    )


class MotionMindSource(PropertyGroup):
    """An action that the style was learned from, by name."""

    armature: StringProperty()
    group: StringProperty()


class MotionMindStyle(PropertyGroup):
    holder: PointerProperty(type=Text)  # carries the bytes of a .mmstyle file
    digest: StringProperty()
    summary: StringProperty()  # JSON, so that a panel need not open the style
    sources: CollectionProperty(type=MotionMindSource)
    mirror: BoolProperty()
    clips: CollectionProperty(type=PropertyGroup)  # the summary's "roles" by name, since a list widget needs these
    clip_index: IntProperty(name="Action")


def _pair_changed(pair: "MotionMindBonePair", context: Context) -> None:
    bone_map = pair.id_data.path_resolve(pair.path_from_id().rpartition(".pairs[")[0])
    bone_map.corrected = True
    for other in bone_map.pairs:
        if pair.bone and other != pair and other.bone == pair.bone:
            other.bone = ""


class MotionMindBonePair(PropertyGroup):
    """A bone of the style, which it is named after, and the character's bone that goes with it."""

    bone: StringProperty(
        name="Bone",
        description="The character's bone that moves as this bone of the style does. Leave it empty for none",
        update=_pair_changed,
    )


class MotionMindBoneMap(PropertyGroup):
    """An armature's bone map. It is kept on the scene, because a library override of the armature would lose it."""

    armature: PointerProperty(type=Armature)
    pairs: CollectionProperty(type=MotionMindBonePair)
    choices: CollectionProperty(type=PropertyGroup)
    corrected: BoolProperty()  # if not, the pairs only show what the solver finds itself
    index: IntProperty(name="Bone")


class MotionMindScene(PropertyGroup):
    version: IntProperty()  # 0 until something is stored
    style: PointerProperty(type=MotionMindStyle)
    library: CollectionProperty(type=MotionMindLibraryEntry)
    bone_maps: CollectionProperty(type=MotionMindBoneMap)
    library_index: IntProperty(name="Action")
    mirror: BoolProperty(
        name="Mirror", description="Also learn each clip with left and right swapped, which doubles it", default=True
    )


def check_version(scene: Scene) -> None:
    if scene.motionmind.version > VERSION:
        raise MotionMindError(f"Scene '{scene.name}' was saved by a newer MotionMind. Update the add-on.")


def stamp(scene: Scene) -> None:
    """Call before storing anything, so that a later MotionMind knows the layout."""
    check_version(scene)
    scene.motionmind.version = VERSION


CLASSES = (
    MotionMindLibraryEntry,
    MotionMindSource,
    MotionMindStyle,
    MotionMindBonePair,
    MotionMindBoneMap,
    MotionMindScene,
)


def register() -> None:
    Scene.motionmind = PointerProperty(type=MotionMindScene)
    Action.motionmind_result = BoolProperty(options={"HIDDEN"})  # made by a solver, so not learned from unasked


def unregister() -> None:
    del Scene.motionmind, Action.motionmind_result
