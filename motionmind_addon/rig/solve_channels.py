"""From a ``Clip`` to the values that an action's channels must have for the character to move so."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.errors import MotionMindError
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ..curves.actions import SlottedAction, is_muted
from ..curves.nla import blend_type, strip_actions, strips_below
from . import transforms as tf
from .armature_arrays import OBJECT, Rig
from .character import OBJECT_JOINT, Character, Control
from .evaluator import Evaluator
from .find_controls import find_controls
from .gauss_newton import GaussNewton
from .obstacles import joint_misses, shortfall
from .playback import EvaluatedPoses, Playback, posed
from .solve_controls import Goals, solve_controls
from .switches import JUST_BEFORE, Switches, SwitchState
from .transforms import LOCATION, ROTATION
from .trial import Trial, scratch_copies

MOST_ROUNDS = 10
_PATIENCE = 2  # rounds without a gain
_CLOSE_ENOUGH = 2e-4  # of the character's size
_LAST_STEP = 3e-3  # radians, or a share of the character's size: a step is the last if the next would be smaller
_JUMP = 0.01  # of the character's size, or of a turn's matrix: what a control does within ``JUST_BEFORE`` is far less

Setting = tuple[list[Control], Bools]  # the controls of one setting of the switches, and its frames


@dataclass(frozen=True)
class ChannelValues:
    old: Floats  # (frames, nodes, channels): what the action holds
    new: Floats  # what it should hold
    free: dict[int, Bools]  # the channels of each control that may be keyed
    reach: Floats  # (nodes,): the character's size, in the units of each node's location channels
    layered: bool  # whether the NLA blends these values with others
    steps: Bools  # (frames, nodes): where a switch makes a control jump, so that it must hold until then


def solve_channels(
    evaluator: Evaluator,
    actions: Mapping[int, SlottedAction],
    edited: bool,
    clip: Clip,
    frames: Floats,
    bones: Collection[str] | None,
    warn: Callable[[str], None],
) -> ChannelValues:
    """Solve for the channel values that make the rig show ``clip`` on ``frames``, and warn if it falls short.

    ``actions`` are the copies that will take the keys; ``edited`` says that they differ from the originals.
    """
    rig, playback, character, names = evaluator.rig, evaluator.playback, evaluator.character, set(clip.skeleton.names)
    if names.isdisjoint(joint.name for joint in character.joints):
        raise MotionMindError(f"The motion is for another skeleton than '{rig.armature.name}'. Map its bones first.")
    switches = Switches(rig, playback.slotted, playback.times(frames))
    settings = [(_controls(playback, character, state, names, bones), on) for state, on in switches.states().items()]
    controls = [control for own, _ in settings for control in own]
    free = _free_channels(playback, controls)
    as_read = None if edited or evaluator.needs_depsgraph else evaluator.poses(frames)
    old = as_read.values if as_read else playback.channel_values(frames, actions)
    if playback.layered and blend_type(rig.armature) != "REPLACE":
        _start_new_layer_channels(playback, old)
    steps = np.zeros(old.shape[:2], bool)
    binding = evaluator.binding(OBJECT_JOINT in names)
    goals = Goals(binding, binding.to_world(clip), free)
    if evaluator.needs_depsgraph:
        with scratch_copies(playback, actions) as scratch:
            copy = evaluator.stand_in
            trial = Trial(copy, playback, scratch, frames, old, free)
            known = None if edited or trial.shows_other_values else replace(evaluator.poses(frames), values=old)
            copy.play(scratch)
            solver = _Solver(rig, character, settings, goals, trial.evaluate, old, known)
            solver.solve_by_rounds()
            for at in switches.steps():
                trial.key(solver.keyed)
                steps[at] = _jumping(copy.poses(frames[at] - np.array([JUST_BEFORE, 0])), settings, at, goals)
    else:
        solver = _Solver(rig, character, settings, goals, lambda values: posed(rig, values), old, as_read)
        solver.solve_at_once()
    chosen = (control for control in controls if bones is None or rig.names[control.node] in bones)
    watched = names if bones is None else {joint for control in chosen for joint in control.joints}
    if warning := shortfall(rig, controls, solver.goals, solver.poses, watched):
        warn(warning)
    return ChannelValues(old, solver.keyed, free, solver.reach, playback.layered, steps)


def _controls(
    playback: Playback, character: Character, state: SwitchState, names: set[str], bones: Collection[str] | None
) -> list[Control]:
    """The controls of the joints ``names``, among ``bones``."""
    controls = [Control(OBJECT, "fk", (OBJECT_JOINT,), moves=True), *find_controls(playback, character, state)]
    # Plain bones are all solved, so that each gets the clip's own bend whatever becomes of its parent.
    chosen = (one for one in controls if bones is None or one.goal == "fk" or playback.rig.names[one.node] in bones)
    return [control for control in chosen if names.issuperset(control.joints)]


class _Solver:
    """Holds the best channel values so far, ``keyed``, and the ``poses`` that were last evaluated."""

    def __init__(
        self,
        rig: Rig,
        character: Character,
        settings: list[Setting],
        goals: Goals,
        evaluate: Callable[..., EvaluatedPoses],
        old: Floats,
        poses: EvaluatedPoses | None = None,
    ) -> None:
        self.rig, self.character, self.settings, self.goals, self.evaluate = rig, character, settings, goals, evaluate
        self.keyed, self.poses = old, poses or evaluate(old)
        scales = rot.length(self.poses.world[0, rig.parents, :3, 1])
        for node, outer in self.poses.outer.items():
            scales[node] = rot.length(outer[0, :3, 1])
        self.reach = goals.binding.size / np.maximum(scales, 1e-9)

    def solve_at_once(self) -> None:
        """Take the first round, which is exact for plain bones."""
        start = self.keyed, self.poses
        self._take(self._round(0))
        if self._lend_carriers():
            self.keyed, self.poses = start
            self._take(self._round(0))

    def solve_by_rounds(self) -> None:
        """Take rounds for as long as they help, and keep the best: controls disturb each other."""
        self.solve_at_once()
        numeric = [GaussNewton(self.rig, own, self.goals, self.reach, self.evaluate) for own, _ in self.settings]
        best, least, patience = (self.keyed, self.poses), self._miss(), _PATIENCE
        step = 1e-9
        for number in range(1, MOST_ROUNDS):
            stepped = self.keyed.copy()
            for solver, (_, frames) in zip(numeric, self.settings, strict=True):
                stepped[frames] = solver.step(self.keyed, self.poses)[frames]
            start = self.keyed
            if (stepped != start).any():
                self._take(stepped)
            wanted = self._round(number)
            change = np.abs(wanted - start).max(axis=0)
            last, step = step, max(change[:, ROTATION].max(), (change[:, LOCATION] / self.reach[:, None]).max())
            if step * min(step / last, 1) < _LAST_STEP:  # what the next would be, at this rate
                self.keyed = wanted
                return
            self._take(wanted)
            miss = self._miss()
            patience = _PATIENCE if miss < 0.9 * least else patience - 1
            if miss < least:
                best, least = (self.keyed, self.poses), miss
            if not patience:
                break
        self.keyed, self.poses = best

    def _miss(self) -> float:
        """The joints' mean distance from their goals, with a radian counted as a tenth of the character's size."""
        error = np.abs(np.subtract(*self.goals.beside(self.poses)))
        return float(error[..., :3, 3].mean() / self.goals.binding.size + 0.1 * error[..., :3, :3].mean())

    def _take(self, values: Floats) -> None:
        self.keyed, self.poses = values, self.evaluate(values)

    def _round(self, number: int) -> Floats:
        keyed, shown = self.keyed.copy(), self.poses.values
        for controls, frames in self.settings:
            acting = [one for one in controls if number in one.rounds and one.goal != "numeric"]
            wanted = solve_controls(self.rig, self.poses, acting, self.goals, first=number == 0)
            for node in {control.node for control in acting}:
                values = _through_layers(self.rig.modes[node], self.keyed[:, node], shown[:, node], wanted[:, node])
                keyed[frames, node] = np.where(self.goals.free[node], values, self.keyed[:, node])[frames]
        return keyed

    def _lend_carriers(self) -> bool:
        """Where the hips cannot move by themselves, aim the bones above them at making up for it. Returns if so."""
        goals, trunk = self.goals, [OBJECT_JOINT, *self.character.trunk]
        movers = {
            name: goals.free[control.node][LOCATION]
            for controls, _ in self.settings
            for control in controls
            if control.moves
            for name in control.joints
        }
        *above, hips = trunk
        lender = next((name for name in reversed(above) if name in movers and movers[name].any()), None)
        if lender is None or hips not in goals.matrices or (hips in movers and movers[hips].all()):
            return False
        if joint_misses(self.poses, goals)[hips] < _CLOSE_ENOUGH:
            return False
        shown = goals.binding.of_joints(self.poses.world)[:, goals.binding.index[hips], :3, 3]
        shift = tf.affine(np.eye(3), goals.matrices[hips][:, :3, 3] - shown)
        lent = {name: shift @ goals.matrices[name] for name in above[above.index(lender) :] if name in goals.matrices}
        self.goals = replace(goals, matrices={**goals.matrices, **lent})
        return True


def _jumping(around: EvaluatedPoses, settings: list[Setting], at: int, goals: Goals) -> Bools:
    """(nodes,): the controls that a switch on frame ``at`` moves, takes up or drops.

    ``around`` holds the poses just before that frame and on it.
    """
    before, after = around.world
    change = np.abs(tf.rigid(after) - tf.rigid(before))
    jumps = np.maximum(change[:, :3, 3].max(axis=1) / goals.binding.size, change[:, :3, :3].max(axis=(1, 2))) > _JUMP
    earlier, later = ({one.node for own, on in settings if on[frame] for one in own} for frame in (at - 1, at))
    jumps[list(earlier ^ later)] = True
    return jumps


def _through_layers(mode: str, keyed: Floats, shown: Floats, wanted: Floats) -> Floats:
    """Change the keyed values by as much as the shown ones must change. They differ where the NLA blends."""
    values = keyed + (wanted - shown)
    if (wanted[:, ROTATION] == shown[:, ROTATION]).all() or np.abs(keyed - shown).max() < 1e-5:
        return values
    own, now, goal = (tf.to_quaternions(one[:, ROTATION], mode) for one in (keyed, shown, wanted))
    values[:, ROTATION] = tf.from_quaternions(rot.multiply(own, rot.relative(now, goal)), mode, keyed[0, ROTATION])
    return values


def _start_new_layer_channels(playback: Playback, values: Floats) -> None:
    """In a layer that is combined with others, a channel that has no curve yet is neutral."""
    rig = playback.rig
    for node, channel in _strip_channels(rig) - set(map(rig.channel_of, playback.slotted.playing_curves())):
        values[:, node, channel] = tf.neutral_values(rig.modes[node])[channel]


def _strip_channels(rig: Rig) -> set[tuple[int, int]]:
    below = strip_actions(strips_below(rig.armature))
    return {found for slotted in below for found in map(rig.channel_of, slotted.curves) if found}


def _free_channels(playback: Playback, controls: list[Control]) -> dict[int, Bools]:
    """For each control's node, (channels,): which may be keyed, being neither locked, muted nor driven."""
    rig = playback.rig
    held = np.zeros((len(rig), tf.CHANNELS), bool)
    keyed = np.zeros_like(held)
    for owner, slotted in playback.actions.items():
        data = rig.objects[owner].animation_data
        for curve in slotted.curves:
            if found := rig.channel_of(curve, owner):
                keyed[found], held[found] = True, curve.lock or is_muted(curve)
        for found in filter(None, (rig.channel_of(curve, owner) for curve in (data.drivers if data else ()))):
            held[found] = True
    if playback.slotted.action and playback.layered and blend_type(rig.armature) == "REPLACE":
        for found in _strip_channels(rig):  # a new curve would hide the strips' motion outside the gap too
            held[found] |= not keyed[found]
    # Keyed scale slides the bones below it. That is no reason to key their location.
    scaled = {
        rig.channel_at[path][0]
        for path, _ in playback.keyed.channels
        if path in rig.channel_at and path.endswith(".scale")
    }
    free: dict[int, Bools] = {}
    for control in controls:
        node, own = control.node, np.zeros(tf.CHANNELS, bool)
        slid = control.goal == "fk" and node not in playback.keyed.moved and not scaled.isdisjoint(rig.ancestors(node))
        own[LOCATION], own[ROTATION] = control.moves and not slid, control.turns
        free[node] = free.get(node, False) | (own & ~held[node] & ~rig.locks(node))
    return free
