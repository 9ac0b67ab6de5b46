"""What happens in a gap: the search's path through the joints' graphs, and the real motion along it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..motion import rotations as rot
from .corpus import Corpus
from .gap import MARGIN, Gap
from .graphs import MOVE_SECONDS, Grammar
from .poses import HEADING, PATH, POSITION, path_from, turned
from .search import Lattice, Node, Successors, find_path
from .spline import lerp
from .windows import Windows, smallest

_WIDTH = 3  # states expanded in a layer
_BRANCHES = 12  # frames near the current state whose continuations are tried
_POOL = 1200  # frames among which they are looked for
_SPLICE_SECONDS = 0.2  # what a change of velocity counts for at a splice, against a change of pose
_VEER_RATE = 0.3  # radians for each second of the gap

# Prices, in the graphs' unit of log-likelihood.
_GUIDE, _SPLICE, _KEYS, _TRAVEL, _NUDGE = 4.0, 20.0, 20.0, 10.0, 60.0


@dataclass(frozen=True, eq=False)
class Route:
    times: Floats  # (layers,), in the gap's steps, from key to key
    codes: Ints  # (layers, joints)
    frames: Ints  # the corpus frame that each layer continues from


@dataclass(frozen=True, eq=False)
class Guide:
    """A first guess at the motion, and how little it can be relied on."""

    motion: Floats  # at the gap's times
    variance: Floats  # (gap.times, joints), in squared radians


def layer_times(gap: Gap) -> Floats:
    return np.linspace(0, gap.steps, max(2, round(gap.seconds / MOVE_SECONDS)) + 1)


def find_route(
    corpus: Corpus,
    grammar: Grammar,
    gap: Gap,
    guide: Guide,
    windows: Windows,
    from_keys: Floats,
    *,
    influence: bool = True,
    chance: np.random.Generator | None = None,
) -> Route:
    """``chance`` puts a random price on each stretch of the corpus, so that another likely route wins."""
    times = layer_times(gap)
    at = np.round(times).astype(int) + MARGIN
    leverage = corpus.space.leverage.astype(np.float32)[:, None]
    preference = _GUIDE * grammar.distances(corpus.space.rotations(guide.motion[at])) / guide.variance[at, :, None]
    lattice = Lattice(
        np.maximum(grammar.parents, 0),
        leverage[..., None] * grammar.transition_costs,
        grammar.coordination_costs * leverage[..., None] if influence else np.zeros_like(grammar.influence_costs),
        (leverage * preference).astype(np.float32),
    )
    offers = _Offers(corpus, grammar, lattice, gap, guide, windows, from_keys, chance)
    path = find_path(lattice, offers, _WIDTH)
    return Route(times, np.array([node.codes for node in path]), np.array([node.source for node in path]))


class _Offers:
    """The successors of a state: real continuations near it, the windows' own poses, and one made joint by joint."""

    def __init__(
        self,
        corpus: Corpus,
        grammar: Grammar,
        lattice: Lattice,
        gap: Gap,
        guide: Guide,
        windows: Windows,
        from_keys: Floats,
        chance: np.random.Generator | None,
    ) -> None:
        self.corpus, self.grammar, self.lattice = corpus, grammar, lattice
        times = layer_times(gap)
        self.stride = max(1, round(times[1] * gap.step_seconds / corpus.frame_time))
        self.from_keys = from_keys
        firsts, lasts = (smallest(distances, 32) for distances in self.from_keys)
        ahead = self.stride * np.arange(len(times))
        self.seeds = np.vstack([
            windows.frames_at(times)[:32],
            np.minimum(firsts[:, None] + ahead, corpus.last_frame[firsts, None]),
            np.maximum(lasts[:, None] - ahead[::-1], corpus.first_frame[lasts, None]),
        ])  # fmt: skip
        pool = np.unique(self.seeds[:, [0, -1]][..., None] + np.arange(-_POOL // 128, _POOL // 128))
        pool = np.unique(np.concatenate([pool, self.seeds.ravel()]).clip(0, len(corpus) - 1))
        pool = pool[pool + self.stride <= corpus.last_frame[pool]]
        size = corpus.axes.shape[1]
        self.scale = np.full(corpus.states.shape[1], _SPLICE_SECONDS / corpus.frame_time, np.float32)
        self.scale[:size] = 1
        self.pool, self.pool_states = pool, corpus.states[pool] * self.scale
        self.pool_norms = rot.dot(self.pool_states, self.pool_states)
        path = guide.motion[np.round(times).astype(int) + MARGIN, PATH]
        self.travel = path_from(path[:-1], path[1:]) * corpus.space.weights[PATH]
        self.tolls = np.zeros(1) if chance is None else 6 * chance.exponential(size=997)
        self.nudges = _NUDGE * corpus.space.leverage[:, None, None] ** 2 * grammar.separation

    def __call__(self, layer: int, node: Node | None) -> Successors:
        corpus, frames = self.corpus, self.seeds[:, layer]
        if node is None:
            costs = _KEYS * self.from_keys[0, frames] + self._toll(frames)
            return Successors(self.grammar.codes[frames].astype(int), frames, costs)
        here = corpus.states[node.source] * self.scale
        near = self.pool[smallest(self.pool_norms - self.pool_states @ (2 * here), _BRANCHES)]
        onward = min(node.source + self.stride, corpus.last_frame[node.source])
        frames = np.concatenate([[onward, onward], near + self.stride, frames])
        before = np.maximum(frames - self.stride, corpus.first_frame[frames])
        jump = corpus.states[before] * self.scale - here
        strayed = self.stride * corpus.velocities[(before + frames) // 2, PATH] - self.travel[layer - 1]
        costs = _SPLICE * rot.dot(jump, jump) + _TRAVEL / MOVE_SECONDS * rot.dot(strayed, strayed) + self._toll(frames)
        if layer == self.seeds.shape[1] - 1:
            costs += _KEYS * self.from_keys[1, frames]
        codes = self.grammar.codes[frames].astype(int)
        codes[0], price = self._joint_by_joint(layer, node, codes[0])
        costs[0] += price
        return Successors(codes, frames, costs)

    def _toll(self, frames: Ints) -> Floats:
        return self.tolls[(frames // (8 * self.stride)) % len(self.tolls)]

    def _joint_by_joint(self, layer: int, node: Node, real: Ints) -> tuple[Ints, float]:
        """Each joint's own best move, given where its parent goes and a price for leaving the real continuation."""
        lattice, joints = self.lattice, self.lattice.joints
        nudges = self.nudges[joints, real]
        costs = lattice.transitions[joints, node.codes] + lattice.preference[layer] + lattice.cost_to_go[layer] + nudges
        codes = real
        for _ in range(2):
            codes = (costs + lattice.influence[joints, codes[lattice.parents]]).argmin(axis=1)
        return codes, float(nudges[joints, codes].sum())


def disagreement(corpus: Corpus, grammar: Grammar, route: Route, windows: Windows) -> Floats:
    """(parts, windows): how far each window strays from the route, against the typical window."""
    space = corpus.space
    codes = grammar.codes[windows.frames_at(route.times[1:-1])]
    apart = grammar.separation[np.arange(len(space.skeleton)), route.codes[1:-1], codes].sum(axis=1)
    by_part = np.eye(len(space.part_columns))[space.part_of_joint].T @ (apart * space.leverage**2).T
    by_part += by_part.mean(axis=0)
    return (by_part + 1e-9) / (np.median(by_part, axis=1, keepdims=True) + 1e-9)


def spliced(corpus: Corpus, gap: Gap, route: Route) -> Floats:
    """The real motion along a route, at the gap's times, with each layer's snippet fading into the next."""
    space = corpus.space
    low, high = int(np.floor(gap.times.min())), int(np.ceil(gap.times.max()))
    steps = np.arange(low, high + 2)
    place = np.interp(steps, route.times, np.arange(len(route.times)))
    earlier = np.minimum(place.astype(int), len(route.times) - 2)
    share = place - earlier
    share = (share * share * (3 - 2 * share))[:, None, None]
    stride = gap.step_seconds / corpus.frame_time
    sides = []
    for layers in (earlier, earlier + 1):
        offsets = stride * ((steps - route.times[layers])[:, None] + [0, 1])
        rows = corpus.snippets(route.frames[layers], offsets, corpus.usual).astype(float)
        rows[:, 0, PATH] = path_from(rows[:, 0], rows[:, 1])  # the path is joined by its steps
        sides.append(rows[:, :1])
    space.rotations(sides[1])[:] = rot.aligned(space.rotations(sides[1]), space.rotations(sides[0]))
    rows = (sides[0] + share * (sides[1] - sides[0]))[:, 0]
    rotations = rot.unrolled(space.rotations(rows))
    signs = np.where(rot.dot(rotations[-low], space.rotations(gap.known[gap.first])) < 0, -1, 1)
    space.rotations(rows)[:] = rotations * signs[:, None]
    rows[:, PATH] = _integrated(rows[:, PATH], -low, gap)
    return lerp(rows, gap.times - low)


def _integrated(moves: Floats, first_key: int, gap: Gap) -> Floats:
    """A path from its steps, steered so that it ends facing as the second key does, and as near to it as it can."""
    goal, last_key = gap.known[gap.first + 1], first_key + gap.steps
    along = np.clip((np.arange(len(moves)) - first_key) / gap.steps, 0, 1)
    headings = np.cumsum(moves[:, HEADING]) - moves[:, HEADING]
    headings += (goal[HEADING] - headings[last_key] + headings[first_key]) * along - headings[first_key]
    # Veering to one side and back moves the end of the path without sliding the feet.
    veers = min(_VEER_RATE * gap.seconds, np.pi) * np.linspace(-1, 1, 201) ** 3
    headings = headings + veers[:, None] * np.sin(np.pi * along)
    steps = turned(np.broadcast_to(moves[:, POSITION], (*headings.shape, 3)), headings)
    paths = np.cumsum(steps, axis=1) - steps
    paths -= paths[:, [first_key]]
    best = np.argmin(rot.length(paths[:, last_key] - goal[POSITION]) + 0.3 * np.abs(veers))
    return np.column_stack([paths[best], headings[best]])
