"""Which of three methods fills a gap.

1. Stretches of the library resemble the whole gap: blend them.
2. The keys are far apart in place, facing or posture: plan a route through the motion graph, or, where no foot
   steps, play a cycle along the way.
3. The library has nothing to add: keep the animator's own curves.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools
from ..gait.contacts import PLANTED_SPEED
from ..motion import rotations as rot
from ..style.model import TweenModel
from ..style.motion_graph import Nodes
from ..style.pose_space import HEADING, POSITION, turned
from .blend.on_path import bent_onto_path, with_path_as_pin
from .blend.propose import Examples, blend, copied_source, find_examples
from .gap import POSTURE_CHANGE, Gap
from .plan.cruise import cruise, cycle_to_cruise
from .plan.keys import Key, describe_keys
from .plan.problem import BEAM_WIDTH, Problem, pose_problem
from .plan.propose import planned, propose_plan
from .proposal import Proposal, own_curves

_SHORTEST_PLAN_SECONDS = 1.1  # between moving keys; in less time there is no room for two crossfades and a step
_LONGEST_HOLE_SECONDS = 2.5  # up to this, in motion that is under way, even a loose blend is nearer than a plan
_SAME_POSE = 0.03  # squared leg lengths over all markers: each is within a few centimetres
_FITS = 0.6  # the confidence from which a blend is kept without trying a plan
_FITS_POSES = 1.0  # and the most by which its examples may miss a key's pose, in the motion graph's unit
_FITS_SLIDE = 0.1  # and how much more its feet may slide than theirs, over the travel plus one leg length
_NOTHING_TO_ADD = 0.05  # a confidence
_SHORT_CUTS = (0.5, 0.0)  # shares of a path's detour that are tried if there is no time for all of it


@dataclass(frozen=True, eq=False)
class Options:
    allowed: Bools  # for each library clip, whether it may be used
    seed: int = 0
    beam_width: int = BEAM_WIDTH
    by_name: bool = False  # whether the animator chose the allowed clips


def propose(model: TweenModel, gap: Gap, options: Options) -> Proposal:
    # Within motion that is under way, or a short gap of blocking, the library's own stretches may fit.
    travels = gap.seconds >= (_LONGEST_HOLE_SECONDS if gap.moving else _SHORTEST_PLAN_SECONDS) or gap.leads_away
    if travels and (cycle := cycle_to_cruise(model, gap, options.allowed, options.by_name)):
        return planned(gap, cruise(model, gap, cycle))
    # From standing here to standing there, the only stretch that fits is a jump.
    if keys := standing_keys(model, gap):
        return _planned(model, gap, options, keys)
    if gap.path is not None and gap.leads_away:
        return _blended_on_path(model, gap, options) or _planned(model, gap, options)
    examples, options = _examples_of_others(model, gap, options)
    blended = blend(model, examples, options.seed, options.by_name) if examples else own_curves(gap)
    share = blended.share
    fallback = blended if share > _NOTHING_TO_ADD else own_curves(gap)
    if gap.seconds < _SHORTEST_PLAN_SECONDS or not (gap.takes_steps or gap.posture_change > POSTURE_CHANGE):
        return fallback
    if gap.moving and gap.seconds < _LONGEST_HOLE_SECONDS and share > _FITS / 2:
        return blended
    if examples and share > _FITS and _fits(model.motion_graph.nodes, examples, blended):
        return blended
    walked = _planned(model, gap, options)
    return walked if walked.plan else replace(fallback, lacking=walked.lacking, seconds_needed=walked.seconds_needed)


def _examples_of_others(model: TweenModel, gap: Gap, options: Options) -> tuple[Examples | None, Options]:
    """The gap's examples, and the options less any library clip that turns out to be the shot itself."""
    while True:
        examples = find_examples(model.database, gap, options.allowed)
        if not examples or (itself := copied_source(model.database, examples)) is None:
            return examples, options
        options = replace(options, allowed=options.allowed & (np.arange(len(options.allowed)) != itself))


def _blended_on_path(model: TweenModel, gap: Gap, options: Options) -> Proposal | None:
    """A blend along the gap's path, where one would be kept without the path and it comes near enough."""
    longest = _LONGEST_HOLE_SECONDS if gap.moving else _SHORTEST_PLAN_SECONDS
    if gap.seconds >= longest or (pinned := with_path_as_pin(gap)) is None:
        return None
    examples, options = _examples_of_others(model, pinned, options)
    blended = blend(model, examples, options.seed, options.by_name) if examples else None
    return bent_onto_path(blended) if blended and blended.share > _FITS / 2 else None


def standing_keys(model: TweenModel, gap: Gap) -> tuple[Key, Key] | None:
    """The keys, if the body rests at both and has to step from the one to the other."""
    if not gap.takes_steps or gap.moving:
        return None
    nodes = model.motion_graph.nodes
    # Close keys in different poses are the blocking of an action, in which still-looking poses are passed through.
    change = np.diff(nodes.pose_features(gap.known[gap.first : gap.first + 2]), axis=0)
    if (close := gap.seconds < _SHORTEST_PLAN_SECONDS) and np.sum(change**2) > _SAME_POSE:
        return None
    keys = describe_keys(nodes, gap)
    return keys if all(key.standing if close else key.resting for key in keys) else None


def _fits(nodes: Nodes, examples: Examples, blended: Proposal) -> bool:
    """Over a long way, examples that only travel alike are believed.

    But their blend may be of opposite feet, or run through a key that stands.
    """
    gap = examples.kriging.gap
    keys = slice(gap.first, gap.first + 2)
    speeds = rot.length(np.diff(blended.rows[:, :3:2], axis=0))[[0, -1]] / gap.step_seconds
    if any(key.resting and speed > PLANTED_SPEED for key, speed in zip(describe_keys(nodes, gap), speeds, strict=True)):
        return False
    missed = (nodes.pose_features(gap.at_knots(examples.typical)[keys]) - nodes.pose_features(gap.known[keys]))[:, :-1]
    motions = np.array([gap.baseline + blended.offset, examples.kriging.snippets[0]])[:, gap.inside]
    feet = gap.space.marker_positions(motions)[:, :, gap.space.foot_markers.ravel()]
    feet = turned(feet, motions[..., [HEADING]]) + motions[..., None, POSITION]
    ours, theirs = rot.length(np.diff(feet, axis=1)).min(axis=-1, initial=1).sum(axis=1)
    travel = rot.length(gap.known[gap.first + 1, POSITION]) + 1
    return bool(rot.dot(missed, missed).max() < _FITS_POSES * nodes.unit and ours - theirs < _FITS_SLIDE * travel)


def plan_problem(model: TweenModel, gap: Gap, options: Options, keys: tuple[Key, Key] | None = None) -> Problem:
    """``keys`` are as the model's own motion graph sees them, if they have been described already."""
    graph = model.graph_of(options.allowed)
    if keys is None or graph is not model.motion_graph:
        keys = describe_keys(graph.nodes, gap)
    return pose_problem(graph, gap, keys, options.allowed, options.seed, options.beam_width)


def _planned(model: TweenModel, gap: Gap, options: Options, keys: tuple[Key, Key] | None = None) -> Proposal:
    """The plan that comes nearest to the guides. One that cannot be met does not cost the gap its steps."""

    def plan(asked: Gap) -> Proposal:
        proposal = propose_plan(plan_problem(model, asked, options, keys), asked)
        return replace(proposal, gap=replace(proposal.gap, pins=gap.pins))

    def strain(proposal: Proposal) -> float:
        return max(pin.strain(gap.space, proposal.rows) for pin in gap.pins) if proposal.plan else np.inf

    # A pin that is added and nudged must not change the whole walk, so the plan without pins is tried first.
    unpinned = plan(free) if gap.pins and (free := replace(gap, pins=())).takes_steps else None
    if unpinned and strain(unpinned) < 1:
        return unpinned
    best = asked = plan(gap)
    if unpinned and strain(unpinned) < strain(asked):
        best = unpinned
    for share in _SHORT_CUTS if gap.path is not None else ():
        if best.plan is None and (shorter := gap.with_straighter_path(share)).takes_steps:
            best = plan(shorter)
    if best is not asked and asked.lacking == "time":
        best = replace(best, lacking="time", seconds_needed=asked.seconds_needed)
    if best.plan or asked.lacking != "time" or not replace(gap, path=None).takes_steps or gap.moving:
        return best if best.plan else asked
    # No stride is long enough. Feet that run and slide still show what is meant, where a frozen glide does not.
    gaits = [one for one in model.abilities if options.allowed[one.source] and one.role == "gait"]
    if not (fastest := max(gaits, key=lambda one: float(rot.length(one.velocity)), default=None)):
        return asked
    return replace(planned(gap, cruise(model, gap, fastest)), lacking="time", seconds_needed=asked.seconds_needed)
