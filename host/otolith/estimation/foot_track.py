"""The path of a foot, worked out one bounded window at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..arrays import Bools, Floats, Ints, runs
from ..errors import OtolithError
from ..recording import Samples
from . import foot_noise
from .foot_filter import Evidence, FootFilter
from .saturation import bridge, find_saturation
from .stance import Stance, detect_stance
from .timing import LONGEST_STEP_S, typical_step_s, with_distinct_times

# The smoother needs under 1 kB a row. It looks this far past the rows that it hands out, a quarter window at most.
_WINDOW_ROWS = 1 << 15
_LOOKAHEAD_S = 10.0
_SLOWEST_RATE_HZ = 20.0

# Beyond these, a movement from one stance to the next is unreliable.
_LONGEST_MOVEMENT_S = 3.0
_LONGEST_HOLE_S = 0.025
_LONGEST_CLIPPED_S = 0.1


@dataclass(frozen=True)
class FootTrack:
    """One row per sample, in earth axes: z is up, the origin is the first sample, and the heading is arbitrary."""

    time_s: Floats  # (n,)
    position_m: Floats  # (n, 3)
    velocity_mps: Floats  # (n, 3)
    quaternion: Floats  # (n, 4): w, x, y, z; sensor to earth
    stance: Bools  # zero velocity was assumed
    saturated: Bools  # an axis was at the end of its range; `reliable` says whether that could be bridged
    reliable: Bools  # a displacement has grounds only if this holds for every row that it spans

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | Ints) -> "FootTrack":
        return FootTrack(*(getattr(self, field.name)[rows] for field in fields(self)))


def track_foot(samples: Samples) -> FootTrack:
    """Position, velocity and attitude of a sensor on a foot, mounted any way round.

    Raises `OtolithError` if the sensor never rests.
    """
    pieces = list(track_foot_in_pieces([samples]))
    return FootTrack(*(np.concatenate([getattr(piece, field.name) for piece in pieces]) for field in fields(FootTrack)))


def track_foot_in_pieces(chunks: Iterable[Samples]) -> Iterator[FootTrack]:
    """`track_foot` in bounded memory. The result does not depend on how the samples are cut into chunks."""
    tracker, rested = _Tracker(), False
    for piece in tracker.pieces(chunks):
        rested |= bool(piece.stance.any())
        yield piece
    if not rested:
        raise OtolithError(
            "The sensor never rests, so it cannot be tracked. Give a recording from a foot, in m/s² and rad/s."
        )


class _Tracker:
    def __init__(self) -> None:
        self._filter: FootFilter | None = None
        self._seam: FootTrack | None = None
        """The row that the next window must join: its own first row, or the last one before a gap."""
        self._resumes = False

    def pieces(self, chunks: Iterable[Samples]) -> Iterator[FootTrack]:
        waiting: Samples | None = None
        for chunk in chunks:
            waiting = chunk if waiting is None else Samples.joined([waiting, chunk])
            while len(waiting) > _WINDOW_ROWS:
                yield (piece := self._next_piece(waiting))
                waiting = waiting[len(piece) :]
        while waiting:
            yield (piece := self._next_piece(waiting))
            waiting = waiting[len(piece) :]

    def _next_piece(self, waiting: Samples) -> FootTrack:
        window = waiting[:_WINDOW_ROWS]
        samples, rows = with_distinct_times(_checked(window))
        if self._seam is None:
            _require_fast_enough(samples)
        gaps = np.flatnonzero(np.diff(samples.time_s) > LONGEST_STEP_S)
        samples = samples[: gaps[0] + 1] if len(gaps) else samples
        step_s = typical_step_s(samples.time_s)
        stance = detect_stance(samples, step_s)
        more = len(waiting) > len(window)
        overlaps = more and not len(gaps) and len(samples) > 2
        seam_row = _quiet_row_near_end(stance, step_s) if overlaps else len(samples) - 1

        track = self._joined_on(self._track(samples, stance, step_s, seam_row))
        if self._seam and not self._resumes:
            track.reliable[0] = False
        if len(gaps):
            track.reliable[-1] = False
        self._seam, self._resumes = track[seam_row : seam_row + 1], overlaps
        rows = rows[: np.searchsorted(rows, seam_row if overlaps else len(samples))]
        track = track[: len(rows)] if rows[-1] == len(rows) - 1 else track[rows]
        return replace(track, time_s=window.time_s[: len(rows)])

    def _track(self, samples: Samples, stance: Stance, step_s: float, seam_row: int) -> FootTrack:
        time_s = samples.time_s
        if self._resumes and self._seam and self._seam.stance[0]:
            stance.likely[0] = stance.certain[0] = True
        adrift = _adrift(time_s, stance.likely)
        self._filter = self._filter or FootFilter(stance.gravity_mps2, samples.acc_mps2[stance.activity_radps.argmin()])
        if not self._resumes:
            self._filter.restart(samples[: 1 if adrift[0] else int(stance.likely.argmax()) + 1])

        clipped = find_saturation(samples)
        acc, gyr = bridge(time_s, samples.acc_mps2, clipped[:, :3]), bridge(time_s, samples.gyr_radps, clipped[:, 3:])
        steps_s = np.diff(time_s, prepend=time_s[0])
        evidence = Evidence(
            velocity_noise=foot_noise.integration_variance(foot_noise.ACCELEROMETER, acc, steps_s, step_s),
            attitude_noise=foot_noise.integration_variance(foot_noise.GYROSCOPE, gyr, steps_s, step_s),
            rest_variance=foot_noise.rest_variance(stance, adrift, step_s),
            still_variance=foot_noise.still_variance(stance, step_s),
            doubtful=stance.likely & ~stance.certain,
        )
        smoothed = self._filter.smooth(Samples(time_s, acc.values, gyr.values), evidence, seam_row)

        rested, saturated = smoothed.rested & ~adrift, np.asarray(clipped.any(axis=1))
        faults = smoothed.surprised | (steps_s - step_s > _LONGEST_HOLE_S)
        reliable = _reliable(time_s, rested, faults, saturated * steps_s)
        velocity_mps = smoothed.velocity_mps
        velocity_mps[adrift] = 0
        position_m = cumulative_trapezoid(velocity_mps, time_s, axis=0, initial=0)
        return FootTrack(time_s, position_m, velocity_mps, smoothed.quaternion, rested, saturated, reliable)

    def _joined_on(self, track: FootTrack) -> FootTrack:
        """Turns and shifts a window's track so that it starts with the heading and position of the seam."""
        if self._seam is None:
            return track
        (w, x, y, z), seam = track.quaternion[0], self._seam.quaternion[0]
        half_turn_rad = np.arctan2(seam @ [-z, -y, x, w], seam @ [w, x, y, z])
        c, s = np.cos(half_turn_rad), np.sin(half_turn_rad)
        turn_quaternions = np.array([[c, 0, 0, s], [0, c, s, 0], [0, -s, c, 0], [-s, 0, 0, c]])
        turn_vectors = np.array([[c * c - s * s, 2 * c * s, 0], [-2 * c * s, c * c - s * s, 0], [0, 0, 1]])
        return replace(
            track,
            position_m=track.position_m @ turn_vectors + self._seam.position_m,
            velocity_mps=track.velocity_mps @ turn_vectors,
            quaternion=track.quaternion @ turn_quaternions,
        )


def _checked(samples: Samples) -> Samples:
    if not all(np.isfinite(values).all() for values in (samples.time_s, samples.acc_mps2, samples.gyr_radps)):
        raise OtolithError("The samples hold an empty or infinite value. Remove those rows; a gap does no harm.")
    if (np.diff(samples.time_s) < 0).any():
        raise OtolithError("The samples go back in time. Sort them by time.")
    return samples


def _require_fast_enough(samples: Samples) -> None:
    rate_hz = 1 / typical_step_s(samples.time_s)
    if rate_hz < _SLOWEST_RATE_HZ:
        raise OtolithError(
            f"{rate_hz:.3g} samples a second are too few to track a foot. "
            "Record at 50 Hz or more, and give the time in seconds."
        )


def _quiet_row_near_end(stance: Stance, step_s: float) -> int:
    """Where to hand over to the next window: in a stance if there is one, so that no movement is cut in two."""
    quarter = len(stance.likely) // 4
    stop = len(stance.likely) - min(round(_LOOKAHEAD_S / step_s), quarter)
    start = stop - 1 - min(round(2 * _LONGEST_MOVEMENT_S / step_s), quarter)
    return start + int(stance.activity_radps[start:stop].argmin())


def _movements(time_s: Floats, resting: Bools) -> tuple[Ints, Ints, Bools]:
    """The start and stop of each stretch without rest, and whether it is too long to integrate."""
    starts, stops = runs(~resting).T
    return starts, stops, time_s[stops - 1] - time_s[starts] > _LONGEST_MOVEMENT_S


def _adrift(time_s: Floats, resting: Bools) -> Bools:
    """Rows whose velocity no stance pins down."""
    starts, stops, too_long = _movements(time_s, resting)
    adrift = ~resting
    adrift[~resting] = np.repeat(too_long | (not resting.any()), stops - starts)
    return adrift


def _reliable(time_s: Floats, rested: Bools, faults: Bools, clipped_s: Floats) -> Bools:
    starts, stops, too_long = _movements(time_s, rested)

    def total(values: Bools | Floats) -> Floats:
        """Over the steps of each movement, the one into the next stance included."""
        sums: Floats = np.cumsum(values, dtype=np.float64)
        return sums[np.minimum(stops, len(sums) - 1)] - sums[np.maximum(starts - 1, 0)]

    between_stances = (starts > 0) & (stops < len(rested))
    sound = between_stances & ~too_long & (total(faults) == 0) & (total(clipped_s) <= _LONGEST_CLIPPED_S)
    reliable = rested.copy()
    reliable[~rested] = np.repeat(sound, stops - starts)
    return reliable
