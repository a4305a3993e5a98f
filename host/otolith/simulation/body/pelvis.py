"""The pelvis's motion: carried between the footprints, as high as the legs allow."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...arrays import STANDARD_GRAVITY_MPS2, Floats
from ...errors import OtolithError
from .anatomy import ANKLE_HEIGHT, Body
from .curves import ease, through
from .foot import Foot
from .footfalls import STANDING, Footfalls
from .gait import Gait, Posture
from .geometry import SIDES, Pose, Z, about, attitude, rotate, vectors

UNLOCK_S = 0.4  # the knees soften before the first step, and straighten after the last
_READY_KNEE_DEG = 10.0
_STRAIGHTEST_KNEE_DEG = 4.0  # nearer to full reach, a millimetre would snap the knee straight
_LANDING_AHEAD = 0.36  # how far ahead of the hips a foot lands, over the way they travel during its stance
_LOADING_S_SHARE, _MIDSTANCE_SHARE = 0.26, 0.66  # of the time from one foot's strike to the other's
_DEEPEST_CROUCH = 0.15  # of height: a pelvis forced lower than planned by more is no gait

# Amplitudes in steady gait.
_SWAY = 0.2  # towards the standing foot, over the step width
_SURGE = 0.008  # ahead of and behind steady progress, over the stride length
_ROTATION_RAD_PER_M, _OBLIQUITY_RAD_PER_M, _TILT_RAD_PER_M = np.radians([3.5, 2.6, 0.6])  # by stride length
_LONGEST_SWAYING_STRIDE_M = 1.6  # a runner's pelvis swings no further than a brisk walker's

_REACH_GRID_S = 0.01
_REACH_SMOOTHING = 7  # grid points in each of three passes


class Rhythm(NamedTuple):
    """Where the person is in the gait cycle."""

    phase_rad: Floats  # 0 at a left strike, π at a right one
    strength: Floats  # 0 standing, 1 in steady gait
    heading_rad: Floats


class Pelvis:
    """Poses of the pelvis, whose origin is midway between the hips."""

    def __init__(self, footfalls: Footfalls, feet: dict[str, Foot], gait: Gait, posture: Posture, body: Body) -> None:
        self._feet, self._gait, self._posture, self._body = feet, gait, posture, body
        self._first_s = footfalls.strike_s[0]
        self._last_s = footfalls.strike_s[-1] + 60 / gait.cadence_spm
        self.moving_s = float(self._first_s - UNLOCK_S), float(self._last_s + UNLOCK_S)

        strike_s = np.append(footfalls.strike_s, self._last_s)
        self._phase = through(strike_s, np.pi * np.arange(len(strike_s)))
        self._course = through(*self._plan_course(footfalls))

        standing_m = body.leg_m(posture.knee_flexion_deg)
        self._lean_m = standing_m * np.sin(np.radians(posture.leg_lean_deg))
        spread_m = standing_m * np.sin(np.radians(posture.leg_spread_deg))
        ready_m = body.leg_m(max(posture.knee_flexion_deg, _READY_KNEE_DEG))
        standing_height_m, ready_height_m = np.sqrt(np.square([standing_m, ready_m]) - self._lean_m**2 - spread_m**2)
        self._unlock_m = standing_height_m - ready_height_m
        self._height = through(*self._plan_height(footfalls, ready_height_m + ANKLE_HEIGHT * body.height_m))
        self._crouch = through(*self._plan_crouch())

    def rhythm(self, time_s: Floats) -> Rhythm:
        ramp_s = 120 / self._gait.cadence_spm * 1.25
        strength = ease((time_s - self._first_s) / ramp_s) * ease((self._last_s - time_s) / ramp_s)
        return Rhythm(self._phase(time_s)[:, 0], strength, self._course(time_s)[:, 2])

    def pose(self, time_s: Floats) -> Pose:
        pose = self._at_ground_level(time_s)
        start_s, end_s = self.moving_s
        # Squared, because a straight knee bends with the root of the height that it gives up.
        unlocked = (ease((time_s - start_s) / UNLOCK_S) * ease((end_s - time_s) / UNLOCK_S)) ** 2
        pose.position_m[:, Z] = (self._height(time_s) - self._crouch(time_s))[:, 0] + self._unlock_m * (1 - unlocked)
        return pose

    def _at_ground_level(self, time_s: Floats) -> Pose:
        phase, strength, heading_rad = self.rhythm(time_s)
        stride_m = strength * min(self._gait.stride_length_m, _LONGEST_SWAYING_STRIDE_M)
        # A walker is fastest in double support; a runner's speed barely changes.
        surge_m = _SURGE * stride_m * np.sin(2 * phase - 0.5) * (self._gait.stance_share > 0.5)
        sway_m = _SWAY * self._gait.step_width_m * strength * np.sin(phase - 0.2)
        offset_m = vectors(self._lean_m * (1 - strength) + surge_m, sway_m, 0)
        # The landing leg's hip leads, and the other hip drops as that leg takes the load.
        rotation_rad = -_ROTATION_RAD_PER_M * stride_m * np.cos(phase)
        obliquity_rad = _OBLIQUITY_RAD_PER_M * stride_m * (0.75 * np.sin(phase + 0.6) + 0.35 * np.sin(3 * phase - 0.9))
        tilt_rad = np.radians(self._posture.pelvic_tilt_deg) - _TILT_RAD_PER_M * stride_m * np.sin(2 * phase)
        return Pose(
            self._course(time_s) * [1, 1, 0] + rotate(about(Z, heading_rad), offset_m),
            attitude(heading_rad + rotation_rad, tilt_rad, obliquity_rad),
        )

    def _plan_course(self, footfalls: Footfalls) -> tuple[Floats, Floats]:
        """Times, and x, y and heading at each: at a strike the hips are between that footprint and the last."""
        line = np.column_stack([footfalls.centre_m[:, :2], footfalls.heading_rad])
        behind = 2 * self._gait.stance_share * _LANDING_AHEAD
        at_strike = line[STANDING:] - behind * np.diff(line[STANDING - 1 :], axis=0)
        # The body is already falling forward as the first foot leaves, and still arriving as the last one lands.
        at_strike[-1] -= 0.08 * (line[-1] - line[-3])
        time_s = np.r_[self._first_s, footfalls.strike_s[STANDING:], self._last_s]
        return time_s, np.vstack([line[0], at_strike, line[-1]])

    def _highest_m(self, time_s: Floats, knees_deg: dict[str, Floats]) -> Floats:
        """The greatest height at which neither knee is straighter than given."""
        pelvis = self._at_ground_level(time_s)
        heights_m = []
        for side, foot in self._feet.items():
            to_ankle_m = foot.pose(time_s).position_m - pelvis.point(self._body.joint_m(f"{side}_thigh"))
            upright_m2 = self._body.leg_m(knees_deg[side]) ** 2 - np.sum(to_ankle_m[:, :2] ** 2, axis=1)
            if np.any(upright_m2 <= 0):
                raise self._out_of_reach()
            heights_m.append(to_ankle_m[:, Z] + np.sqrt(upright_m2))
        return np.asarray(np.min(heights_m, axis=0))

    def _plan_height(self, footfalls: Footfalls, ready_m: float) -> tuple[Floats, Floats]:
        """Times and heights that give the standing knee the gait's flexion at three moments of each step."""
        gait = self._gait
        strike_s, next_s = footfalls.strike_s[STANDING:-1], footfalls.strike_s[STANDING + 1 :]
        off_s, left = footfalls.off_s[STANDING:-1], footfalls.left[STANDING:-1]
        flight_s = np.maximum(next_s - off_s, 0)
        # In a run the knee is bent most in mid-stance, and the third moment is foot off.
        running = ease(flight_s / (next_s - strike_s) / 0.15)
        loading_s = strike_s + (_LOADING_S_SHARE + running * (0.47 - _LOADING_S_SHARE)) * (next_s - flight_s - strike_s)
        late_s = strike_s + (_MIDSTANCE_SHARE + running * (1 - _MIDSTANCE_SHARE)) * (next_s - flight_s - strike_s)
        moments = (strike_s, loading_s, late_s)
        heights_m = []
        for time_s, knee_deg in zip(
            moments, (gait.strike_knee_deg, gait.loading_knee_deg, gait.midstance_knee_deg), strict=True
        ):
            knees_deg = {side: np.where(left == sign, knee_deg, _STRAIGHTEST_KNEE_DEG) for side, sign in SIDES.items()}
            heights_m.append(self._highest_m(time_s, knees_deg))

        ground_m = footfalls.centre_m[:, Z]
        closed_s = footfalls.strike_s[-1:]
        closed_m = self._highest_m(closed_s, dict.fromkeys(SIDES, np.array([_READY_KNEE_DEG])))
        flying = running == 1
        next_m = np.append(heights_m[0][1:], closed_m)
        apex_m = (heights_m[2] + next_m) / 2 + STANDARD_GRAVITY_MPS2 * flight_s**2 / 8
        lift_off_s = footfalls.off_s[:1]
        lift_off_m = self._highest_m(lift_off_s, dict.fromkeys(SIDES, np.array([_READY_KNEE_DEG])))
        times = [[self._first_s], lift_off_s, *moments, (next_s - flight_s / 2)[flying], closed_s, [self._last_s]]
        values = [[ready_m], lift_off_m, *heights_m, apex_m[flying], closed_m, [ready_m + ground_m[-1]]]
        order = np.argsort(np.concatenate(times))
        return np.concatenate(times)[order], np.concatenate(values)[order]

    def _plan_crouch(self) -> tuple[Floats, Floats]:
        """Times, and how far to lower the pelvis at each so that both feet stay within reach throughout."""
        time_s = np.linspace(self._first_s, self._last_s, int((self._last_s - self._first_s) / _REACH_GRID_S))
        limit_m = self._highest_m(time_s, dict.fromkeys(SIDES, np.array([_STRAIGHTEST_KNEE_DEG])))
        excess_m = np.maximum(self._height(time_s)[:, 0] - limit_m, 0)
        if excess_m.max() > _DEEPEST_CROUCH * self._body.height_m:
            raise self._out_of_reach()
        # Widened by the smoothing's whole span first, so that the result is nowhere below the excess.
        span = 3 * (_REACH_SMOOTHING - 1) + 1
        crouch_m = maximum_filter1d(np.pad(excess_m, span), span)
        for _ in range(3):
            crouch_m = uniform_filter1d(crouch_m, _REACH_SMOOTHING)
        return time_s[0] + (time_s[1] - time_s[0]) * np.arange(-span, len(time_s) + span), crouch_m

    def _out_of_reach(self) -> OtolithError:
        return OtolithError(
            f"A person of {self._body.height_m:g} m cannot reach the footprints of this gait."
            " Shorten stride_length_m, lower stance_share or raise height_m."
        )
