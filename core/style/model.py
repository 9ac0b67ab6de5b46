"""Everything that tweening learns from a library."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..motion import rotations as rot
from ..motion.clip import Clip
from .calibration import Calibration
from .database import MotionDatabase
from .graph_building import learn_motion_graph
from .joint_graphs import TransitionGraphs
from .joint_ranges import Ranges
from .motion_graph import MotionGraph
from .pose_space import PoseSpace
from .repertoire import Ability, find_abilities

_MOST_POSES = 60  # that stand for a clip or the library


@dataclass(frozen=True, eq=False)
class TweenModel:
    database: MotionDatabase
    graphs: TransitionGraphs
    motion_graph: MotionGraph
    ranges: Ranges
    calibration: Calibration

    @property
    def space(self) -> PoseSpace:
        return self.database.space

    @cached_property
    def example(self) -> Clip:
        """A spread of the library's poses, from which another skeleton can be matched to this one."""
        return self._posed(np.linspace(0, len(self.database) - 1, _MOST_POSES).astype(int))

    @cached_property
    def abilities(self) -> list[Ability]:
        """What each library clip is good for."""
        return find_abilities(self.database)

    def lowest_points(self, source: int) -> Floats:
        """(joints,): how low each bone comes in a library clip, above the lowest that a sole does."""
        if source not in self._lowest:
            frames = np.flatnonzero(self.database.source_of_frame == source)
            positions, turned = self._posed(frames[:: len(frames) // _MOST_POSES + 1]).world()
            heights = positions[..., 1] + np.minimum(rot.rotate(turned, self.space.skeleton.tips)[..., 1], 0)
            self._lowest[source] = heights.min(axis=0) - positions[:, self.space.soles, 1].min()
        return self._lowest[source]

    def _posed(self, frames: Ints) -> Clip:
        rest = Clip.at_rest(self.space.skeleton, len(frames), self.database.frame_time)
        poses = self.space.decode(self.database.rows[frames].astype(float), rest.translations)
        return Clip(rest.skeleton, *poses, rest.frame_time, "The style")

    @cached_property
    def _lowest(self) -> dict[int, Floats]:
        return {}

    def graph_of(self, allowed: Bools) -> MotionGraph:
        """A motion graph for some of the library's clips. The whole one will do if it has a gait of theirs to scale."""
        nodes = self.motion_graph.nodes
        scaled = nodes.sources[nodes.strides == 0]
        if allowed[scaled].any() or not len(scaled) or not allowed.any():
            return self.motion_graph
        if (key := allowed.tobytes()) not in self._smaller_graphs:
            self._smaller_graphs[key] = learn_motion_graph(self.database, self.graphs, allowed)
        return self._smaller_graphs[key]

    @cached_property
    def _smaller_graphs(self) -> dict[bytes, MotionGraph]:
        return {}

    def prepare(self) -> None:
        """Work out every table that would otherwise be made on first use."""
        for owner in (self, self.space, self.database, self.motion_graph.nodes):
            for name, member in vars(type(owner)).items():
                if isinstance(member, cached_property):
                    getattr(owner, name)
