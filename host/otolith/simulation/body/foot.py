"""A foot's motion: it lands, rolls down, rests, rolls over its toes and swings to its next footprint."""

import numpy as np

from ...arrays import Floats, Ints
from .anatomy import Body
from .curves import Curve, Knot, between, bump
from .footfalls import Footfalls
from .gait import Gait
from .geometry import Pose, Y, Z, about, attitude, rotate, vectors

_FLAT_SHARE = 0.17  # of stance: the sole is down
_HEEL_OFF_SHARE = 0.53  # of stance: the heel starts to rise
_PUSH_RATE = 2.3  # the pitch rate at foot off, over its mean since heel off
_SLAP = 4.0  # the pitch's deceleration at foot strike, in strike pitches over the squared time to foot flat
_IMPACT_S = 0.03  # heel pad and shoe stop the foot in this time

# The swing passes waypoints at these shares of its time.
_WAYPOINTS = (0.16, 0.5, 0.78)
_OVERSHOOT = 1.2  # the heel goes on rising after foot off, to this many times its pitch then
_PITCH_PROGRESS = (0.0, 0.5, 0.9)  # from there to the strike pitch
_TRAVEL = (0.125, 0.51, 0.865)
_CLEARANCE = (1.3, 1.0, 1.8)  # in `Gait.clearance_m`
_HEEL_KICK = (0.45, 1.0, 0.25)
_CLIMB = (0.2, 0.8, 1.0)  # a foot rises early to clear the steps, and descends late
_DESCENT = (0.0, 0.2, 0.7)
_CIRCUMDUCTION_M = 0.015  # the swinging foot passes outside the standing one
_SWING_TOE_OUT_RAD, _SWING_INVERSION_RAD = np.radians(7.0), np.radians(6.0)


class Foot:
    """Poses of one foot, whose origin is the ankle. Pitch is positive with the toes up."""

    def __init__(self, footfalls: Footfalls, left: float, gait: Gait, body: Body) -> None:
        own = footfalls.left == left
        self._body = body
        self._left = left
        self._place_m, self._yaw_rad = footfalls.place_m[own], footfalls.yaw_rad[own]
        self._vigour = footfalls.vigour[own][1:]
        # Swing i leaves footprint i at `_off_s[i]` and reaches footprint i + 1 at `_strike_s[i]`.
        self._off_s, self._strike_s = footfalls.off_s[own][:-1], footfalls.strike_s[own][1:]
        stance_s = (footfalls.off_s - footfalls.strike_s)[own]
        push_s, slap_s = (1 - _HEEL_OFF_SHARE) * stance_s[:-1], _FLAT_SHARE * stance_s[1:]

        off_rad = -np.radians(gait.off_pitch_deg) * np.sqrt(self._vigour)[:, None]
        strike_rad = np.radians(gait.strike_pitch_deg) * self._vigour[:, None]
        off = Knot(self._off_s, off_rad, _PUSH_RATE * off_rad / push_s[:, None])
        strike = Knot(self._strike_s, strike_rad, 0.0, -_SLAP * strike_rad / slap_s[:, None] ** 2)
        lowest_rad = _OVERSHOOT * off_rad
        swing_rad = [lowest_rad + progress * (strike_rad - lowest_rad) for progress in _PITCH_PROGRESS]
        level = np.zeros_like(off_rad)
        swing = between(off, strike, _WAYPOINTS, swing_rad)
        self._pitch = Curve([Knot(self._off_s - push_s, level), *swing, Knot(self._strike_s + slap_s, level)])

        self._impact_mps = gait.impact_mps * self._vigour
        self._swing = self._plan_swing(gait, off, strike, swing_rad)
        self._lift_m = self._lift_clear_of_ground(gait)

    def pose(self, time_s: Floats) -> Pose:
        footprint = np.searchsorted(self._strike_s, time_s, side="right")
        swing = np.minimum(footprint, len(self._off_s) - 1)
        share = np.clip((time_s - self._off_s[swing]) / (self._strike_s - self._off_s)[swing], 0, 1)
        pitch_rad = self._pitch(time_s)[:, 0]
        path = self._swing(time_s)
        swinging = (share > 0) & (share < 1)
        arc = bump(share)

        landed = np.maximum(footprint - 1, 0)
        standing_m = self._rolled(footprint, pitch_rad)
        standing_m[:, Z] += (footprint > 0) * self._impact_mps[landed] * _sinking_s(time_s - self._strike_s[landed])
        path[:, Z] += self._lift_m[swing] * arc
        flourish = self._left * self._vigour[swing] * arc
        yaw_rad = np.where(swinging, path[:, 3], self._yaw_rad[footprint]) + _SWING_TOE_OUT_RAD * flourish
        return Pose(
            np.where(swinging[:, None], path[:, :3], standing_m),
            attitude(yaw_rad, -pitch_rad, -_SWING_INVERSION_RAD * flourish),
        )

    def _pivot_m(self, pitch_rad: Floats) -> Floats:
        return np.where(pitch_rad[..., None] > 0, self._body.heel_m, self._body.toe_m)

    def _ankle_from_pivot_m(self, pitch_rad: Floats) -> Floats:
        return -rotate(about(Y, -pitch_rad), self._pivot_m(pitch_rad))

    def _rolled(self, footprint: Ints, pitch_rad: Floats) -> Floats:
        """The ankle of a foot whose heel or toe stays at its place in the footprint."""
        local_m = self._pivot_m(pitch_rad) * [1, 1, 0] + self._ankle_from_pivot_m(pitch_rad)
        ankle_m: Floats = self._place_m[footprint] + rotate(about(Z, self._yaw_rad[footprint]), local_m)
        return ankle_m

    def _rolling_state(self, footprint: Ints, pitch: Knot) -> tuple[Floats, Floats, Floats]:
        """Position, velocity and acceleration of the ankle as it circles the pivot, each with the yaw appended."""
        facing = about(Z, self._yaw_rad[footprint])
        radius_m = self._ankle_from_pivot_m(pitch.value[:, 0])
        tangent_m = vectors(-radius_m[:, Z], 0, radius_m[:, 0])
        velocity = rotate(facing, tangent_m * pitch.rate)
        acceleration = rotate(facing, tangent_m * pitch.acceleration - radius_m * pitch.rate**2)
        unturning = np.zeros(len(footprint))
        return (
            np.column_stack([self._rolled(footprint, pitch.value[:, 0]), self._yaw_rad[footprint]]),
            np.column_stack([velocity, unturning]),
            np.column_stack([acceleration, unturning]),
        )

    def _plan_swing(self, gait: Gait, off: Knot, strike: Knot, swing_rad: list[Floats]) -> Curve:
        """The ankle's position and the foot's yaw, joining the stances without a jump in acceleration."""
        swing = np.arange(len(self._off_s))
        start = Knot(self._off_s, *self._rolling_state(swing, off))
        landing, velocity, acceleration = self._rolling_state(swing + 1, strike)
        landing[:, Z] += self._impact_mps * _IMPACT_S / 2
        velocity[:, Z] -= self._impact_mps

        ground_m, rise_m = self._place_m[:-1, Z], np.diff(self._place_m[:, Z])
        outwards = rotate(about(Z, self._yaw_rad[1:]), [0, self._left, 0])
        waypoints = []
        for i, pitch_rad in enumerate(swing_rad):
            point = start.value + _TRAVEL[i] * (landing - start.value)
            point[:, :3] += _CIRCUMDUCTION_M * bump(_WAYPOINTS[i]) * outwards
            lift_m = _CLEARANCE[i] * gait.clearance_m + _HEEL_KICK[i] * gait.heel_kick_m * self._vigour
            climbed_m = rise_m * np.where(rise_m > 0, _CLIMB[i], _DESCENT[i])
            point[:, Z] = ground_m + climbed_m + self._ankle_from_pivot_m(pitch_rad[:, 0])[:, Z] + lift_m
            waypoints.append(point)
        return Curve(between(start, Knot(self._strike_s, landing, velocity, acceleration), _WAYPOINTS, waypoints))

    def _lift_clear_of_ground(self, gait: Gait) -> Floats:
        """How much higher each swing must arch for the sole not to scuff between the waypoints."""
        share = np.linspace(0.15, 0.85, 29)
        time_s = self._off_s[:, None] + share * (self._strike_s - self._off_s)[:, None]
        sole_m = self._swing(time_s)[..., Z] - self._ankle_from_pivot_m(self._pitch(time_s)[..., 0])[..., Z]
        ground_m = np.minimum(self._place_m[:-1, Z], self._place_m[1:, Z])[:, None]
        lift_m: Floats = np.max(gait.clearance_m / 2 - (sole_m - ground_m) / bump(share), axis=1, initial=0.0)
        return lift_m


def _sinking_s(since_strike_s: Floats) -> Floats:
    """How far the foot has yet to sink into heel pad and shoe, over its speed at the strike."""
    u = np.clip(since_strike_s / _IMPACT_S, 0, 1)
    return _IMPACT_S * (1 - u) ** 3 * (1 + u) / 2
