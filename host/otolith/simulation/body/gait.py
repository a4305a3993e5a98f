"""What can be chosen about a simulated person: how they walk, how they stand and how tall they are."""

import math
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Self

from ...errors import OtolithError


def require_within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise OtolithError(f"The simulator cannot use {name}={value}. Choose a value from {low:g} to {high:g}.")


def require_count(name: str, value: int, low: int, high: float = math.inf) -> None:
    if not isinstance(value, Integral):
        raise OtolithError(f"The simulator cannot use {name}={value}. Choose a whole number.")
    require_within(name, value, low, high)


_GAIT_LIMITS = {
    "stride_length_m": (0.1, 3.5),
    "cadence_spm": (40, 200),
    "step_width_m": (0, 0.4),
    "stance_share": (0.3, 0.8),
    "foot_flat_share": (0.08, 0.3),
    "heel_off_share": (0.35, 0.8),
    "landing_ahead": (0.1, 0.55),
    "strike_pitch_deg": (-35, 35),
    "off_pitch_deg": (3, 75),
    "clearance_m": (0.002, 0.2),
    "heel_kick_m": (0, 0.4),
    "rise_m": (-0.22, 0.22),
    "strike_knee_deg": (8, 80),
    "loading_knee_deg": (8, 80),
    "midstance_knee_deg": (8, 80),
    "impact_mps": (0, 1.5),
    "arm_swing_deg": (0, 60),
    "elbow_flexion_deg": (0, 120),
    "trunk_lean_deg": (-10, 45),
    "limp": (-1, 1),
    "variability": (0, 0.1),
}


@dataclass(frozen=True, kw_only=True)
class Gait:
    """A way of walking; by default a healthy adult's. Vary a preset with `dataclasses.replace`."""

    stride_length_m: float = 1.35
    cadence_spm: float = 110.0
    step_width_m: float = 0.10
    stance_share: float = 0.6
    """Of the stride time. Below 0.5 there is a flight phase."""
    foot_flat_share: float = 0.18
    """Of the stance time: the sole is down from then until `heel_off_share`."""
    heel_off_share: float = 0.5
    landing_ahead: float = 0.385
    """How far ahead of the hips a foot lands, over the way that they travel during its stance."""
    strike_pitch_deg: float = 20.0
    """Toes up at foot strike. Negative lands on the toes."""
    off_pitch_deg: float = 55.0
    """Heel up at foot off."""
    clearance_m: float = 0.015
    """Of the sole in mid-swing."""
    heel_kick_m: float = 0.0
    """Extra lift in early swing, as in running."""
    rise_m: float = 0.0
    """Height gained with each step."""
    strike_knee_deg: float = 8.5
    """Knee flexion at foot strike. This and the next two set the pelvis's height, as far as the other leg allows."""
    loading_knee_deg: float = 16.0
    midstance_knee_deg: float = 10.0
    impact_mps: float = 0.35
    """Downward speed of the foot as it strikes."""
    arm_swing_deg: float = 15.0
    elbow_flexion_deg: float = 25.0
    trunk_lean_deg: float = 3.0
    limp: float = 0.0
    """Positive spares the left leg, negative the right: less time on it, a shorter step off it, a weaker push."""
    variability: float = 0.02
    """Coefficient of variation of step time and length; width, pitch and clearance vary with it."""

    def __post_init__(self) -> None:
        for name, limits in _GAIT_LIMITS.items():
            require_within(name, getattr(self, name), *limits)

    @classmethod
    def at_speed(cls, speed_mps: float) -> Self:
        """Healthy walking. People change speed by cadence and length in equal parts, and move less when slow."""
        require_within("speed_mps", speed_mps, 0.2, 2.0)
        usual = cls()
        scale = (speed_mps / (usual.stride_length_m * usual.cadence_spm / 120)) ** 0.5
        return cls(
            stride_length_m=usual.stride_length_m * scale,
            cadence_spm=usual.cadence_spm * scale,
            stance_share=usual.stance_share + 0.15 * (1 - scale),
            strike_pitch_deg=usual.strike_pitch_deg * scale,
            off_pitch_deg=usual.off_pitch_deg * scale**0.7,
            impact_mps=usual.impact_mps * scale**2,
            arm_swing_deg=usual.arm_swing_deg * scale**2,
        )

    @classmethod
    def shuffling(cls) -> Self:
        return cls(
            stride_length_m=0.4,
            cadence_spm=90,
            step_width_m=0.14,
            stance_share=0.7,
            strike_pitch_deg=3,
            off_pitch_deg=14,
            clearance_m=0.006,
            strike_knee_deg=16,
            loading_knee_deg=21,
            midstance_knee_deg=18,
            impact_mps=0.1,
            arm_swing_deg=3,
            trunk_lean_deg=15,
            variability=0.05,
        )

    @classmethod
    def toe_first(cls) -> Self:
        return cls(
            stride_length_m=1.0,
            cadence_spm=100,
            strike_pitch_deg=-12,
            off_pitch_deg=45,
            strike_knee_deg=20,
            loading_knee_deg=22,
            midstance_knee_deg=12,
            impact_mps=0.25,
        )

    @classmethod
    def running(cls) -> Self:
        return cls(
            stride_length_m=2.1,
            cadence_spm=165,
            step_width_m=0.06,
            stance_share=0.36,
            foot_flat_share=0.2,
            heel_off_share=0.38,
            landing_ahead=0.31,
            off_pitch_deg=52,
            strike_pitch_deg=14,
            clearance_m=0.03,
            heel_kick_m=0.075,
            strike_knee_deg=18,
            loading_knee_deg=40,
            midstance_knee_deg=22,
            impact_mps=0.7,
            arm_swing_deg=28,
            elbow_flexion_deg=90,
            trunk_lean_deg=8,
        )

    @classmethod
    def stairs_up(cls) -> Self:
        return cls(
            stride_length_m=0.58,
            cadence_spm=92,
            stance_share=0.63,
            strike_pitch_deg=-4,
            off_pitch_deg=35,
            clearance_m=0.04,
            rise_m=0.17,
            strike_knee_deg=62,
            loading_knee_deg=52,
            midstance_knee_deg=22,
            impact_mps=0.2,
            arm_swing_deg=8,
            trunk_lean_deg=12,
        )

    @classmethod
    def stairs_down(cls) -> Self:
        return replace(
            cls.stairs_up(),
            cadence_spm=100,
            strike_pitch_deg=-20,
            rise_m=-0.17,
            strike_knee_deg=16,
            loading_knee_deg=26,
            midstance_knee_deg=36,
            impact_mps=0.45,
            trunk_lean_deg=2,
        )


_POSTURE_LIMITS = {
    "pelvic_tilt_deg": (-20, 30),
    "knee_flexion_deg": (0, 40),
    "leg_lean_deg": (-5, 10),
    "toe_out_deg": (-20, 30),
    "leg_spread_deg": (-3, 10),
    "trunk_lean_deg": (-10, 45),
    "elbow_flexion_deg": (0, 120),
    "arm_spread_deg": (0, 45),
}


@dataclass(frozen=True, kw_only=True)
class Posture:
    """How the person stands before and after the walk; by default a little off the neutral pose, as people do."""

    pelvic_tilt_deg: float = 3.0
    knee_flexion_deg: float = 4.0
    leg_lean_deg: float = 2.0
    """Of the line from ankle to hip, forward."""
    toe_out_deg: float = 6.0
    """Kept while walking."""
    leg_spread_deg: float = 0.5
    trunk_lean_deg: float = 1.0
    elbow_flexion_deg: float = 12.0
    arm_spread_deg: float = 6.0

    def __post_init__(self) -> None:
        for name, limits in _POSTURE_LIMITS.items():
            require_within(name, getattr(self, name), *limits)

    @classmethod
    def neutral(cls) -> Self:
        """Every joint angle is zero."""
        return cls(**dict.fromkeys(_POSTURE_LIMITS, 0.0))
