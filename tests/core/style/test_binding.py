from dataclasses import replace

import numpy as np

from motionmind.assets.samples import sample_clip
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.body.membership import without_extras
from motionmind.core.motion.curves import mirrored_curves
from motionmind.core.motion.mapping.automatic import map_bones
from motionmind.core.motion.skeleton import Skeleton
from motionmind.core.style.binding import StyleBinding

WALK = sample_clip("walk", seconds=1)


def with_a_prop(clip):
    old, count = clip.skeleton, len(clip)
    offsets, tips = (np.vstack([values, [2.0, 0, 0]]) for values in (old.offsets, old.tips))
    skeleton = Skeleton((*old.names, "Lamp"), (*old.parents, -1), offsets, tips)
    translations = np.concatenate([clip.translations, np.tile(offsets[-1], (count, 1, 1))], axis=1)
    rotations = np.concatenate([clip.rotations, np.tile([1.0, 0, 0, 0], (count, 1, 1))], axis=1)
    return replace(clip, skeleton=skeleton, translations=translations, rotations=rotations)


def test_a_prop_is_not_learned_and_stays_when_the_body_moves():
    clip = with_a_prop(WALK)
    assert without_extras(clip).skeleton.names == WALK.skeleton.names
    binding = StyleBinding(clip, WALK, find_body(WALK))
    rooted = binding.rooted(clip)
    solved = binding.to_style(rooted)
    solved.translations[:, 0, 0] += 1
    moved = binding.unrooted(binding.from_style(solved, rooted), clip, np.ones(len(clip), bool)).world()[0]
    np.testing.assert_allclose((moved - clip.world()[0])[:, [0, -1], 0], [[1, 0]] * len(clip), atol=1e-9)


def test_a_mirrored_character_is_solved_as_its_image():
    image = WALK.reflected()
    np.testing.assert_allclose(image.world()[0], WALK.world()[0] * [-1, 1, 1], atol=1e-12)
    binding = StyleBinding(image, WALK, find_body(WALK))
    np.testing.assert_allclose(binding.to_style(image).world()[0], WALK.world()[0], atol=1e-9)
    np.testing.assert_allclose(binding.from_style(WALK, image).world()[0], image.world()[0], atol=1e-9)


def test_the_style_does_not_see_a_stretch_that_it_never_makes_and_the_clip_keeps_it():
    clip, neck = replace(WALK, translations=WALK.translations.copy()), WALK.skeleton.names.index("Neck")
    clip.translations[:, neck] *= np.linspace(1, 1.5, len(clip))[:, None]
    binding = StyleBinding(clip, WALK, find_body(WALK))
    np.testing.assert_allclose(binding.to_style(clip).translations, WALK.translations, atol=1e-12)
    np.testing.assert_allclose(binding.from_style(WALK, clip).translations, clip.translations, atol=1e-12)


def test_curves_follow_their_frames_and_whole_numbers_are_not_blended():
    ramp = np.arange(len(WALK), dtype=float)
    clip = replace(WALK, curves={"blink": ramp, "step:mouth": ramp}).take(slice(2, None)).at(np.array([0.5, 1.75]))
    assert {name: values.tolist() for name, values in clip.curves.items()} == {
        "blink": [2.5, 3.75],
        "step:mouth": [2, 3],
    }


def test_a_style_is_learned_from_clips_of_several_lengths_with_curves():
    clips = [WALK.take(slice(count)) for count in (12, 30)]
    style = learn_style([replace(clip, curves={"blink": np.linspace(0, 1, len(clip))}) for clip in clips])
    assert [source.frames for source in style.sources] == [12, 30]


def test_mirrored_curves_change_sides():
    names = [f'pose.bones["ear.{side}"].{channel}' for channel in ("scale[1]", "location[0]") for side in "LR"]
    mirrored = mirrored_curves(dict(zip(names, np.arange(1.0, 5)[:, None], strict=True)))
    assert [float(mirrored[name][0]) for name in names] == [2, 1, -4, -3]


def test_toes_are_mapped_whatever_their_name():
    names = tuple(name.replace("ToeBase", "Digits").replace("Spine1", "Back") for name in WALK.skeleton.names)
    renamed = replace(WALK, skeleton=replace(WALK.skeleton, names=names))
    assert ("LeftToeBase", "LeftDigits") in map_bones(WALK, renamed).pairs
