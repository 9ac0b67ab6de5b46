"""What a user says about a body, where the automatic reading is wrong."""

from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches

from ..errors import MotionMindError

LimbNames = tuple[str, str, str]  # the upper bone, the lower bone, and the foot or hand


@dataclass(frozen=True)
class BodyCorrection:
    """Parts by name. What is left at its default is found automatically."""

    root: str = ""  # the top bone that may carry the body about; those above it keep their own motion
    hips: str = ""
    head: str = ""
    legs: tuple[LimbNames, ...] | None = None
    arms: tuple[LimbNames, ...] | None = None
    not_body: tuple[str, ...] = ()  # each with all that hangs from it
    body: tuple[str, ...] = ()  # bones to keep although they look like props or helpers

    @property
    def limbs(self) -> tuple[LimbNames, ...]:
        """The legs and the arms that are named."""
        return (self.legs or ()) + (self.arms or ())

    @property
    def parts(self) -> list[str]:
        """Every name that must be a joint."""
        named = (self.root, self.hips, self.head, *self.body, *(name for limb in self.limbs for name in limb))
        return [name for name in named if name]

    def check(self, names: Collection[str]) -> None:
        """Refuse a correction that contradicts itself, or names a bone that is not among ``names``."""
        for name in (name for name in (*self.parts, *self.not_body) if name not in names):
            near = get_close_matches(name, names, 3)
            remedy = f"Did you mean {' or '.join(map(repr, near))}?" if near else "Choose one of the rig's bones."
            raise MotionMindError(f"The body correction names '{name}', which is no bone of this rig. {remedy}")
        once = [self.hips, self.head, *(name for limb in self.limbs for name in limb), *self.not_body]
        for name in (name for name in once if name and once.count(name) > 1):
            raise MotionMindError(f"The body correction gives '{name}' two roles. Give each bone one.")
