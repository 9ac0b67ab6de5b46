"""What a style holds, for ``inspect`` and the Style panel."""

from dataclasses import dataclass

from .clip_roles import ClipRole, GaitSummary, clip_roles, list_gaits
from .connections import unconnected_clips
from .coverage import JointCoverage, joint_coverage
from .style import Style


@dataclass(frozen=True)
class StyleSummary:
    clips: int
    groups: int
    frames: int  # as given, before resampling and mirroring
    seconds: float
    fps: float  # the rate at which the style holds its motion
    mirrored: bool
    legs: int
    arms: int
    can_score: bool
    why_no_score: str
    score_advice: str  # what the score cannot tell, and the remedy; or empty
    joints: list[JointCoverage]
    thin_joints: list[str]
    gaits: list[GaitSummary]
    roles: list[ClipRole]
    can_choose: bool  # whether the roles can be changed without the library
    unconnected: list[str]  # clips that the planner can neither get into nor out of


def summarise(style: Style) -> StyleSummary:
    database, body, joints = style.tween.database, style.tween.space.body, joint_coverage(style.tween)
    names = [source.name for source in style.sources]
    return StyleSummary(
        clips=len(style.sources),
        groups=len({source.group for source in style.sources}),
        frames=sum(source.frames for source in style.sources),
        seconds=sum(source.seconds for source in style.sources),
        fps=1 / database.frame_time,
        mirrored=len(database.lengths) > len(style.sources),
        legs=len(body.legs),
        arms=len(body.arms),
        can_score=style.score_model is not None,
        why_no_score=style.why_no_score,
        score_advice=style.score_model.advice if style.score_model else "",
        joints=joints,
        thin_joints=[joint.name for joint in joints if joint.thin],
        gaits=list_gaits(style.tween),
        roles=clip_roles(style.tween),
        can_choose=bool(style.originals),
        unconnected=unconnected_clips(style.tween.motion_graph, names),
    )
