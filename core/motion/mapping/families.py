"""How the common rigs name a person's limbs."""

from dataclasses import dataclass

LIMB_PARTS = ("collar", "upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")


@dataclass(frozen=True)
class Family:
    """Names without side, case or punctuation. Any prefix that a rig's bones share is allowed."""

    name: str
    limbs: str  # a name for each of ``LIMB_PARTS``; "|" parts alternatives
    trunk: tuple[str, str, str, str] | None = None  # hips, spine, neck and head, where the hierarchy may not say


FAMILIES = (
    Family(
        "Rigify",
        "shoulder upperarm forearm hand thigh shin foot toe",
        ("spine", "spine001 spine002 spine003", "spine004 spine005", "spine006"),
    ),
    Family("Mixamo", "shoulder arm forearm hand upleg leg foot toebase|toe|forefoot"),
    Family("Rokoko", "shoulder arm forearm hand thigh shin foot toe"),
    Family("Unreal", "clavicle upperarm lowerarm hand thigh calf foot ball"),
    Family("VRM", "shoulder upperarm lowerarm hand upperleg lowerleg foot toes|toebase|toe"),
    Family("CMU", "clavicle humerus radius wrist|hand femur tibia foot toes"),
    Family("DAZ", "collar shldr|shldrbend forearm|forearmbend hand thigh|thighbend shin foot toe"),
    Family("DAZ Genesis 9", "shoulder upperarm forearm hand thigh shin foot toes"),
    Family("Biovision", "collar shoulder elbow wrist hip knee ankle toe"),
    Family("Biped", "clavicle upperarm forearm hand thigh calf foot toe0|toebase"),
)
