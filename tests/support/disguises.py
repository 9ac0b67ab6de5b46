"""Ways in which another animator might have made the same character. Each takes a character and a generator."""

from dataclasses import replace

import numpy as np

from motionmind.core.motion import rotations as rot
from motionmind.core.motion.skeleton import Skeleton

from . import skeletons


def _each_clip(character, change, **changes):
    return replace(character, clips=tuple(map(change, character.clips)), **changes)


def _each_cycle(character, change, **changes):
    return replace(character, clips=(character.clips[0], *map(change, character.clips[1:])), **changes)


def _with_joints(clip, joints):
    """Only these joints, in this order. A bone that loses its children ends where the first of them was."""
    old = clip.skeleton
    tips = [
        old.offsets[below[0]] if (below := old.children[joint]) and not set(below) & set(joints) else old.tips[joint]
        for joint in joints
    ]
    parents = tuple(joints.index(old.parents[joint]) if old.parents[joint] >= 0 else -1 for joint in joints)
    skeleton = Skeleton(tuple(old.names[joint] for joint in joints), parents, old.offsets[joints], np.array(tips))
    return replace(
        clip, skeleton=skeleton, translations=clip.translations[:, joints], rotations=clip.rotations[:, joints]
    )


def _cut_below(character, names):
    skeleton = character.pose.skeleton
    lost = {joint for name in names for joint in skeleton.subtree(character.joint(name))[1:]}
    return _each_clip(character, lambda clip: _with_joints(clip, sorted(set(range(len(skeleton))) - lost)))


def no_toes(character, rng):
    return _cut_below(character, character.feet)


def no_feet(character, rng):
    skeleton = character.pose.skeleton
    shins = tuple(skeleton.names[skeleton.parents[character.joint(foot)]] for foot in character.feet)
    return replace(_cut_below(character, shins), feet=shins)


def leaf_bones(character, rng):
    """As an FBX exporter adds them: where each last bone ends, and as long as it."""

    def with_leaves(clip):
        old = clip.skeleton
        for name, below, tip in zip(old.names, old.children, old.tips, strict=True):
            if not below and tip.any():
                clip = skeletons.with_joint(clip, f"{name}_end", name, tip)
                clip.skeleton.tips[clip.skeleton.names.index(f"{name}_end")] = tip
        return clip

    return _each_clip(character, with_leaves)


def root_bone(character, rng):
    return _each_clip(character, lambda clip: skeletons.with_dummy_root(clip, "Root"))


def reordered(character, rng):
    skeleton, order, waiting = character.pose.skeleton, [], [0]
    while waiting:
        order.append(waiting.pop(rng.integers(len(waiting))))
        waiting += skeleton.children[order[-1]]
    return _each_clip(character, lambda clip: _with_joints(clip, order))


def nameless_bones(character, rng):
    seed = rng.integers(1000)
    names = dict(
        zip(character.pose.skeleton.names, skeletons.nameless(character.pose, seed).skeleton.names, strict=True)
    )
    feet, hips = tuple(names[foot] for foot in character.feet), names[character.hips]
    return _each_clip(character, lambda clip: skeletons.nameless(clip, seed), feet=feet, hips=hips)


def nameless_actions(character, rng):
    clips = (replace(clip, name=f"Action.{at:03}", group="") for at, clip in enumerate(character.clips))
    return replace(character, clips=tuple(clips))


def another_phase(character, rng):
    def shifted(clip):
        return clip.take((np.arange(len(clip)) + rng.integers(1, len(clip) - 1)) % (len(clip) - 1))

    return _each_cycle(character, shifted)


def _with_frames(clip, share):
    return clip.at(np.linspace(0, len(clip) - 1, round((len(clip) - 1) * share) + 1))


def _played(character, clips):
    """The character with clips that hold the same steps, and may take another time over them."""
    pairs = zip(character.speeds, character.clips, clips, strict=True)
    return replace(
        character, clips=clips, speeds=tuple(speed * old.duration / new.duration for speed, old, new in pairs)
    )


def another_rate(character, rng):
    rate = rng.choice([24, 25, 50, 60])
    clips = (replace(_with_frames(clip, rate * clip.frame_time), frame_time=1 / rate) for clip in character.clips)
    return _played(character, tuple(clips))


def another_length(character, rng):
    share = rng.choice([0.7, 1.4, 1.8])
    return _played(character, tuple(_with_frames(clip, share) for clip in character.clips))


def several_times_round(character, rng):
    times = rng.integers(2, 4)
    return _each_cycle(character, lambda clip: clip.take(np.arange(times * (len(clip) - 1) + 1) % (len(clip) - 1)))


def last_frame_dropped(character, rng):
    return _each_cycle(character, lambda clip: clip.take(slice(-1)))


def last_frame_repeated(character, rng):
    return _each_cycle(character, lambda clip: clip.take([*range(len(clip)), -1]))


def another_scale(character, rng):
    factor = rng.choice([0.01, 2.54, 100])
    return _each_clip(character, lambda clip: clip.scaled(factor), speeds=tuple(factor * np.array(character.speeds)))


def another_facing(character, rng):
    return turned_round(character, rng.integers(1, 4) * np.pi / 2)


def turned_round(character, angle):
    """Modelled and animated facing another way."""
    return _each_clip(character, lambda clip: clip.in_axes(rot.about_up(angle)), ahead=character.ahead + angle)


# In the order in which they can be combined.
DISGUISES = (
    no_toes,
    no_feet,
    leaf_bones,
    root_bone,
    reordered,
    nameless_bones,
    nameless_actions,
    another_phase,
    another_rate,
    another_length,
    several_times_round,
    last_frame_dropped,
    last_frame_repeated,
    another_scale,
    another_facing,
)


def disguised(character, disguises, seed=0):
    rng = np.random.default_rng(seed)
    for disguise in disguises:
        character = disguise(character, rng)
    return character


def some_disguises(seed):
    """About two in five of them."""
    chosen = np.random.default_rng(seed).random(len(DISGUISES)) < 0.4
    return [disguise for disguise, taken in zip(DISGUISES, chosen, strict=True) if taken]
