"""A crossfade between two clips: what the tween starts from, and what says where the second clip is laid.

Velocities are faded, not poses, and what is then missing at the entry is spread over the fade. So the body never
slows or backs up to meet the other clip, and where one clip has run out the other carries the motion alone.
"""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ...arrays import Floats, Ints
from ...goals.pose import Figure
from ...goals.solve import meet_goals
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...motion.curves import is_stepped
from ...motion.filters import smoothstep
from ...style.pose_space import HEADING, POSITION, path_after, path_from, wrapped
from ...tween.context import known_frames
from ...tween.goals.blended_feet import blended_feet
from ..placement import move_onto
from .cuts import Cut
from .source import Performer, Source

_MOMENTUM = 0.08  # seconds for which a clip's last velocity still counts after its end


@dataclass(frozen=True, eq=False)
class Crossfade:
    """The crossfade from ``before`` to ``after`` over one cut."""

    performer: Performer
    before: Source
    after: Source
    cut: Cut

    def path(self) -> Floats:
        """(steps + 1, 4): where the faded steps lead from the exit. A foot that stands in both clips is not moved."""
        space, (leaving, entering, share, _) = self.before.space, self._mix()
        ours, theirs = self.before.path, self.after.path
        steps = (1 - share) * path_from(ours[leaving], ours[leaving + 1])
        steps += share * path_from(theirs[entering], theirs[entering + 1])
        rows = np.array([self.before.rows[leaving], self.after.rows[entering]])
        standing = space.planted(rows).min(axis=0)
        soles = space.marker_positions(rows)[:, :, [space.markers.index(sole) for sole in space.soles]]
        apart = np.einsum("fs,fsx->fx", standing, soles[0] - soles[1]) / np.maximum(standing.sum(axis=1), 1)[:, None]
        steps[:, POSITION] += np.diff(self._ease(), axis=0) * apart * [1, 0, 1]
        return np.array(list(accumulate(steps, path_after, initial=ours[self.cut.exit])))

    def clip(self, move: Floats) -> Clip:
        """The faded poses from the exit to the entry, both included, with the second clip placed by ``move``."""
        cut, (leaving, entering, share, momentum), ease = self.cut, self._mix(), self._ease()
        ours = self._at_origin(self.before, np.concatenate([[cut.exit], leaving, leaving + 1]), 0)
        theirs = self._at_origin(self.after, np.concatenate([[cut.entry], entering, entering + 1]), move[1])

        def faded(old: Floats, new: Floats) -> Floats:
            """Integrate the mixed steps. Both inputs hold the value at the cut, then steps' starts, then their ends."""
            steps = [np.diff(one[1:].reshape(2, cut.steps, -1), axis=0)[0] for one in (old, new)]
            values = np.cumsum(np.vstack([old[0].ravel(), momentum * (steps[0] + share * (steps[1] - steps[0]))]), 0)
            return (values + ease * (new[0].ravel() - values[-1])).reshape(-1, *old.shape[1:])

        # Each quaternion keeps its sign along the way: from the exit, over to the other clip halfway, to the entry.
        old, new, middle = _unrolled(ours.rotations), _unrolled(theirs.rotations, True), 1 + cut.steps // 2
        new = new * np.where(rot.dot(old[middle], new[middle]) < 0, -1, 1)[:, None]
        curves = {
            name: np.where(ease[:, 0] < 0.5, values[0], theirs.curves[name][0])
            if is_stepped(name)
            else _within(faded(values, theirs.curves[name]), values, theirs.curves[name])
            for name, values in ours.curves.items()
        }
        translations = faded(ours.translations, theirs.translations)
        poses = replace(ours, translations=translations, rotations=rot.unit(faded(old, new)), curves=curves)
        path = self.path()
        miss = path_after(move, self.after.path[cut.entry]) * [1, 0, 1, 1] - path[-1]
        miss[HEADING] = wrapped(miss[HEADING])
        return self.performer.moved(poses, path + ease * miss)

    def with_planted_feet(self, excerpt: Clip, first: int) -> Clip:
        """``excerpt``, this crossfade amid both clips with the exit at ``first``, with its feet locked by IK."""
        space, binding, (leaving, entering, share, _) = self.before.space, self.performer.binding, self._mix()
        fade, rooted = slice(first, first + self.cut.steps + 1), binding.rooted(excerpt)
        rows = self.performer.encode(excerpt)[fade]
        rows[1:-1] = ((1 - share) * self.before.rows[leaving] + share * self.after.rows[entering])[1:]
        legs = {own: leg for own, leg in binding.legs.items() if own.attached}
        figure = Figure(rooted.take(fade), binding.scale, list(legs))
        goals = blended_feet(space, rows, legs, figure.world[0], excerpt.frame_time)
        rotations = rooted.rotations.copy()
        rotations[fade] = meet_goals(figure, list(goals)).rotations
        known = known_frames(len(excerpt), [(first, first + self.cut.steps)])
        return binding.unrooted(replace(rooted, rotations=rotations), excerpt, known)

    def _ease(self) -> Floats:
        return smoothstep(np.linspace(0, 1, self.cut.steps + 1))[:, None]

    def _mix(self) -> tuple[Ints, Ints, Floats, Floats]:
        """For each step: its frame in both clips, the second's share, and how much is known of either, from 0 to 1."""
        times = np.arange(self.cut.steps)
        leaving, late = self.before.continued(self.cut.exit + times)
        entering, early = self.after.continued(self.cut.entry - self.cut.steps + times)
        ours, theirs = ((1 + (beyond / _MOMENTUM) ** 2) ** -1.0 for beyond in (late, early))
        ease = smoothstep((times + 0.5) / self.cut.steps)
        share = ease * theirs / (ease * theirs + (1 - ease) * ours)
        return leaving, entering, share[:, None], np.maximum(ours, theirs)[:, None]

    def _at_origin(self, source: Source, frames: Ints, lift: float) -> Clip:
        moves = move_onto(np.zeros(4), source.path[frames])
        moves[:, 1] = lift
        return self.performer.moved(source.clip.take(frames), moves)


def _unrolled(rotations: Floats, backward: bool = False) -> Floats:
    """Quaternions laid out as ``faded`` takes them, with no change of sign from the one at the cut."""
    starts, stops = np.split(rotations[1:], 2)
    way = slice(None, None, -1 if backward else 1)
    starts = rot.unrolled(np.concatenate([rotations[:1], starts[way]]))[1:][way]
    return np.concatenate([rotations[:1], starts, rot.aligned(stops, starts)])


def _within(values: Floats, old: Floats, new: Floats) -> Floats:
    """Clamp a curve, such as a scale or a slider, to the range that the two clips give it."""
    return np.clip(values, min(old.min(), new.min()), max(old.max(), new.max()))
