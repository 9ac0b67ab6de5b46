"""Ways of walking and running, as numbers. Lengths are in metres and angles in degrees."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Manner:
    """The defaults are an everyday walk. A cycle is two steps."""

    period: float = 1.1  # seconds in a cycle
    stride: float = 1.18  # travel in a cycle
    stance: float = 0.6  # the share of a cycle for which a foot is down; below a half, the gait is a run
    lead: float = 0.38  # the share of the stance for which the ankle is ahead of the hips
    width: float = 0.075  # of each foot from the middle
    toe_out: float = 6
    heel_strike: float = 18
    push_off: float = 62
    lift: float = 0.03  # of a swinging foot
    stretch: float = 0.996  # the furthest that a leg extends, as a share of its length
    bob: float = 0.02
    sway: float = 0.02
    hip_twist: float = 5
    hip_roll: float = 3
    lean: float = 2  # of the pelvis
    stoop: float = 2  # of the spine
    heave: float = 1  # how far the spine bends with each step
    chest_twist: float = 4
    chest_roll: float = 1
    gaze: float = 2  # below the horizon
    glance: float = 6  # how far the head wanders to the sides
    shrug: float = -3
    hunch: float = 0
    arm_carry: float = -3  # the middle of the arm's swing
    arm_swing: float = 17
    arm_spread: float = 10
    arm_twist: float = -10
    elbow: float = 22
    elbow_swing: float = 10
    wrist: float = 6


# fmt: off
MANNERS = {
    "walk": Manner(),
    "proud": Manner(
        period=1.04, stride=1.28, width=0.065, toe_out=11, heel_strike=25, push_off=66, lift=0.06, bob=0.024,
        hip_twist=9, hip_roll=4, lean=2, stoop=-13, chest_twist=11, chest_roll=3, gaze=-11, glance=4,
        shrug=0, hunch=-11, arm_carry=-4, arm_swing=34, arm_spread=17, arm_twist=-18, elbow=42, elbow_swing=26, wrist=0,
    ),
    "tired": Manner(
        period=1.5, stride=0.8, stance=0.66, lead=0.37, width=0.1, toe_out=13, heel_strike=7, push_off=34, lift=0.018,
        stretch=0.98, bob=0.009, sway=0.042, hip_twist=3, hip_roll=4.5, lean=1, stoop=30, heave=3, chest_twist=2,
        chest_roll=5, gaze=42, glance=5, shrug=-11, hunch=15, arm_carry=5, arm_swing=5, arm_spread=15, arm_twist=-25,
        elbow=9, elbow_swing=3, wrist=10,
    ),
    "sneak": Manner(
        period=1.7, stride=1.04, stance=0.64, lead=0.44, width=0.09, toe_out=3, heel_strike=10, push_off=52, lift=0.17,
        stretch=0.92, bob=0.024, sway=0.04, hip_twist=6, hip_roll=2, lean=21, stoop=16, heave=4, chest_twist=6,
        chest_roll=2, gaze=3, glance=42, shrug=13, hunch=8, arm_carry=14, arm_swing=9, arm_spread=16, arm_twist=-4,
        elbow=102, elbow_swing=9, wrist=55,
    ),
    "run": Manner(
        period=0.72, stride=1.9, stance=0.35, lead=0.31, width=0.055, toe_out=4, heel_strike=9, push_off=68, lift=0.19,
        stretch=0.985, bob=0, sway=0, hip_twist=6, hip_roll=3, lean=8, stoop=3, heave=1.5, chest_twist=12, gaze=4,
        glance=3, shrug=0, arm_carry=-14, arm_swing=29, arm_spread=13, arm_twist=-18, elbow=92, elbow_swing=14, wrist=4,
    ),
}
# fmt: on
