import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.edit.join import join_clips
from support.shots import style_of
from support.styles import slowest_foot


@pytest.mark.parametrize("styles", [("sneak", "wave"), ("proud", "tired")], ids=" to ".join)
def test_a_join_keeps_a_foot_planted_where_the_library_has_no_steps_to_offer(styles):
    joined = join_clips([sample_clip(style, 0, 2.0) for style in styles], style_of().tween)
    (join,) = joined.joins
    assert slowest_foot(joined.clip.take(slice(join.first, join.last + 1))).sum() < 0.14
    assert join.method == "crossfade"
