from functools import cache
from pathlib import Path

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip, sample_library
from motionmind.core.errors import MotionMindError
from motionmind.core.formats.archive import read_archive, write_archive
from motionmind.core.formats.style_file import VERSION, read_style, write_style
from motionmind.core.gait.gaits import GaitChoice
from motionmind.core.learn.learn import choosing_steps, learn_style
from motionmind.core.progress import finish
from motionmind.core.style.clip_roles import clip_roles
from motionmind.core.tween.report import tween_in_style
from motionmind.core.tween.settings import TweenSettings
from support.styles import blanked, error, slerped

GAP = [(30, 50)]


@cache
def learned():
    return learn_style(sample_library(2, ("proud", "tired")), mirror=False, choices={"tired_01": GaitChoice("gait")})


@pytest.fixture
def path(tmp_path):
    write_style(tmp_path / "walks.mmstyle", learned())
    return tmp_path / "walks.mmstyle"


def test_a_reopened_style_gives_the_same_tween_and_score(path):
    before, after = (tween_in_style(style, sample_clip("proud", 7), GAP) for style in (learned(), read_style(path)))
    assert error(before.clip, after.clip) < 1e-6
    assert after.gaps[0].score == pytest.approx(before.gaps[0].score)
    assert read_style(path).sources == learned().sources


def test_it_is_plain_arrays_that_numpy_opens_without_pickle(path):
    with np.load(path, allow_pickle=False) as arrays:
        assert np.array_equal(arrays["poses"], learned().tween.database.rows)


@pytest.mark.parametrize(("version", "curves"), [(1, ()), (2, ('["blink"]',)), (3, ())])
def test_a_stored_file_still_opens_and_tweens(version, curves):
    """They were learned from the built-in samples. Never write them again: they stand for the files that users keep."""
    style, clip = read_style(Path(__file__).parent / f"version_{version}.mmstyle"), sample_clip("proud", 7)
    assert style.tween.space.curves == curves
    tweened = tween_in_style(style, blanked(clip, GAP), GAP)
    assert error(tweened.clip, clip) < 0.3 * error(slerped(clip, GAP), clip)
    plain = tween_in_style(style, blanked(clip, GAP), GAP, TweenSettings(strength=0))
    assert tweened.gaps[0].score > 2 * plain.gaps[0].score


def test_the_stored_version_3_has_its_choices_and_can_undo_them():
    style = read_style(Path(__file__).parent / "version_3.mmstyle")
    chosen = {one.clip: (one.role, round(one.speed, 1), one.way) for one in clip_roles(style.tween)[-2:]}
    assert chosen == {"tired_01": ("gait", 2.0, "forward"), "tired_02": ("action", 0, "")}
    undone = clip_roles(finish(choosing_steps(style, {"tired": GaitChoice()})).tween)[-2:]
    assert all(one.role == "gait" and one.speed < 1 for one in undone)


def test_an_older_style_must_be_learned_again_to_choose_even_after_it_is_saved(tmp_path):
    write_style(tmp_path / "old.mmstyle", read_style(Path(__file__).parent / "version_2.mmstyle"))
    with pytest.raises(MotionMindError, match=r"earlier MotionMind\. Learn it again"):
        choosing_steps(read_style(tmp_path / "old.mmstyle"), {})


def test_a_newer_version_says_to_update(path):
    header, arrays = read_archive(path)
    write_archive(path, header | {"version": VERSION + 1}, arrays)
    with pytest.raises(MotionMindError, match=rf"walks\.mmstyle.*version {VERSION + 1}.*Update"):
        read_style(path)


@pytest.mark.parametrize("keep", [0, 10, 0.5, 0.999])
def test_a_file_cut_short_is_refused(path, keep):
    data = path.read_bytes()
    path.write_bytes(data[: int(keep * len(data)) if keep < 1 else keep])
    with pytest.raises(MotionMindError, match=r"walks\.mmstyle.*Learn the style again"):
        read_style(path)


def test_any_part_missing_or_of_the_wrong_form_is_refused(path):
    header, arrays = read_archive(path)
    own = [name for name in arrays if "/" not in name]
    faulty = [({key: value for key, value in header.items() if key != gone}, arrays) for gone in header]
    faulty += [
        (header | {key: value}, arrays)
        for key in ("parents", "markers", "body", "frame_time")
        for value in (None, [999])
    ]
    faulty += [(header, arrays | {name: arrays[name][:-1]}) for name in own]
    faulty += [(header, arrays | {"codes": arrays["codes"] + 40}), (header, arrays | {"poses": arrays["poses"] * 1e20})]
    faulty += [(header | {"choices": [header["choices"][0] | {"speed": -1}] * 4}, arrays)]
    faulty += [(header, arrays | {"original_frame_times": 0 * arrays["original_frame_times"]})]
    for changed in faulty:
        write_archive(path, *changed)
        with pytest.raises(MotionMindError, match="not a sound style file"):
            read_style(path)
