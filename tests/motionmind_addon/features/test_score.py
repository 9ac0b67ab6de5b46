import bpy
import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.score.compare import compare
from motionmind.core.score.rating import rate
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import assigned_action
from support.rigs import sample_character
from support.tweens import use_style, walking_style

pytestmark = pytest.mark.usefixtures("addon")
score_style = bpy.ops.motionmind.score_style


def add(rig, clip, name, start=1):
    write_clip(rig, clip, np.arange(len(clip)) + start, name)


@pytest.fixture
def actor():
    rig = sample_character("tired", 0, 3.0)
    add(rig, sample_clip("proud", 5, 3.0), "Proud")
    use_style()
    return rig


def test_comparing_and_rating_give_the_cores_scores(actor):
    result, score_model = bpy.context.scene.motionmind_score, walking_style().score_model
    proud, tired = sample_clip("proud", 5, 3.0), sample_clip("tired", 0, 3.0)
    score_style(action="tired_00", reference="Proud")
    assert result.score == pytest.approx(compare(score_model, proud, tired).score, abs=0.01) and not result.similar
    score_style()
    assert result.title == "Proud against the style"
    assert result.score == pytest.approx(rate(score_model, proud).score, abs=0.01)
    assert actor.animation_data.action.name == "Proud" and len(bpy.data.objects) == 1


def test_it_says_when_and_where_and_keys_that_on_request(actor):
    clip = read_clip(actor)
    arm = [clip.skeleton.names.index(name) for name in ("RightArm", "RightForeArm")]
    clip.rotations[45:, arm] = sample_clip("wave", 0, 3.0).rotations[30:75, arm]
    add(actor, clip, "Waving", start=101)
    score_style(reference="Proud", curves=True)
    worst = bpy.context.scene.motionmind_score.differences[0]
    assert worst.name == "Right arm" and 120 < worst.first < 155 and worst.last > 175
    curves = {curve.data_path: curve for curve in assigned_action(bpy.data.objects["Style Difference"]).curves}
    right, left = curves['["Right arm"]'], curves['["Left arm"]']
    assert tuple(right.range()) == (101, 190) and right.evaluate(170) > 1 > max(right.evaluate(105), left.evaluate(170))


def test_ranking_puts_the_same_manner_first(actor):
    add(actor, sample_clip("proud", 6, 3.0), "Also proud")
    score_style(mode="RANK")
    assert bpy.context.scene.motionmind_score.ranking.keys() == ["Proud", "tired_00"]
    with pytest.raises(RuntimeError, match="Choose a reference"):
        score_style(mode="COMPARE")
