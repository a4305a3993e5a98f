"""Recordings for the gait tests, and ways to spoil them."""

from functools import cache

import numpy as np

from otolith.recording import ArraySensor, Recording, Samples
from otolith.simulation import Gait, simulate_walk

FEET = ("left_foot", "right_foot")
SHANKS = ("left_shank", "right_shank")


class ChunkedSensor(ArraySensor):
    def __init__(self, name, samples, size):
        super().__init__(name, samples)
        self.size = size

    def chunks(self):
        return (self._samples[first : first + self.size] for first in range(0, len(self._samples), self.size))

    def read(self):
        raise AssertionError("the analysis must not read a whole sensor at once")


@cache
def healthy():
    """The truth about a straight walk, and each foot's samples."""
    walk = simulate_walk(Gait(), strides=12)
    return walk.strides, {name: sensor.read() for name, sensor in walk.recording(FEET).sensors.items()}


def recording_of(**samples):
    return Recording({name: ArraySensor(name, own) for name, own in samples.items()})


def repeated(samples, times, pause_s=0.01):
    period_s = samples.time_s[-1] + pause_s
    return Samples.joined(
        Samples(samples.time_s + k * period_s, samples.acc_mps2, samples.gyr_radps) for k in range(times)
    )


def felt(time_s, x_m, z_m, pitch_rad):
    """What a sensor reads that moves in an upright plane; positive pitch lowers its front."""
    forward, up = (np.gradient(np.gradient(along, time_s), time_s) for along in (x_m, z_m))
    up, cos, sin, zero = up + 9.81, np.cos(pitch_rad), np.sin(pitch_rad), np.zeros_like(time_s)
    acc = np.column_stack([cos * forward - sin * up, zero, sin * forward + cos * up])
    gyr = np.column_stack([zero, np.gradient(pitch_rad, time_s), zero])
    noise = np.random.default_rng(0).normal(size=(2, *acc.shape))
    return Samples(time_s, acc + 0.02 * noise[0], gyr + 0.002 * noise[1])
