"""A simulated hand that lays down and turns a sensor whose errors are known."""

import numpy as np
from scipy.spatial.transform import Rotation

from otolith.calibration.poses import FACE_DIRECTIONS, FACES
from otolith.recording import ArraySensor, Recording, Samples

GRAVITY = 9.80665
UP = np.array([0.0, 0, 1])
# Symmetric, because poses without a fixture cannot show how the accelerometer is turned in its housing.
ACC_MATRIX = np.array([[1.02, 0.008, -0.005], [0.008, 0.985, 0.01], [-0.005, 0.01, 1.01]])
GYR_MATRIX = np.array([[0.975, 0.01, -0.006], [-0.004, 1.02, 0.012], [0.009, -0.007, 1.005]])
ACC_BIAS, GYR_BIAS = np.array([0.3, -0.2, 0.4]), np.array([0.02, -0.03, 0.01])


def measured(true, seed=0, acc_matrix=ACC_MATRIX):
    noise = np.random.default_rng(seed).normal(size=(2, len(true), 3))
    acc = true.acc_mps2 @ np.linalg.inv(acc_matrix).T + ACC_BIAS + 0.015 * noise[0]
    return Samples(true.time_s, acc, true.gyr_radps @ np.linalg.inv(GYR_MATRIX).T + GYR_BIAS + 0.001 * noise[1])


def recording(**samples):
    return Recording({name: ArraySensor(name, each) for name, each in samples.items()})


def errors(calibration):
    """The worst error in each matrix."""
    return abs(calibration.acc.matrix - ACC_MATRIX).max(), abs(calibration.gyr.matrix - GYR_MATRIX).max()


class Hand:
    def __init__(self, rest_s=3.0):
        self.attitude, self.end_s, self.rest_s, self._moves = Rotation.identity(), rest_s, rest_s, []

    def rotate(self, rotation_rad, duration_s=1.5, rest_s=None):
        self._moves.append((self.end_s, duration_s, self.attitude, rotation_rad))
        self.attitude = self.attitude * Rotation.from_rotvec(rotation_rad)
        self.end_s += duration_s + (self.rest_s if rest_s is None else rest_s)
        return self

    def lay(self, up):
        """With this face, or this direction in the sensor's axes, up."""
        up = FACE_DIRECTIONS[FACES.index(up)] if isinstance(up, str) else up
        return self.rotate(Rotation.align_vectors([self.attitude.inv().apply(UP)], [up])[0].as_rotvec())

    def turn(self, angle_deg=360, duration_s=3.0, rest_s=None):
        return self.rotate(np.radians(angle_deg) * self.attitude.inv().apply(UP), duration_s, rest_s)

    def faces(self, faces=FACES):
        for face in faces:
            self.lay(face)
        return self

    def turns(self, angle_deg=360, axes="xyz"):
        for axis in axes:
            self.lay(f"+{axis}").turn(angle_deg)
        return self

    def free(self, count, seed=0):
        for up in np.random.default_rng(seed).normal(size=(count, 3)):
            self.lay(up)
        return self

    def true(self, time_s):
        acc, gyr = np.tile(GRAVITY * UP, (len(time_s), 1)), np.zeros((len(time_s), 3))
        current = np.searchsorted([move[0] for move in self._moves], time_s) - 1
        for index in np.unique(current[current >= 0]):
            start_s, duration_s, attitude, rotation_rad = self._moves[index]
            phase = 2 * np.pi * ((time_s[rows := current == index] - start_s) / duration_s).clip(0, 1)
            turned = attitude * Rotation.from_rotvec(np.outer((phase - np.sin(phase)) / (2 * np.pi), rotation_rad))
            acc[rows] = turned.inv().apply(GRAVITY * UP)
            gyr[rows] = np.outer((1 - np.cos(phase)) / duration_s, rotation_rad)
        return Samples(time_s, acc, gyr)

    def samples(self, rate_hz=100):
        return measured(self.true(np.arange(0, self.end_s, 1 / rate_hz)))


def robot(time_s, offset_m=(0, 0, 0), mounting_rad=(0, 0, 0)):
    """What a perfect sensor reads on a flange that swings about all three axes."""

    def attitude(at_s):
        return Rotation.from_euler("ZYX", 2 * np.sin(np.outer(at_s, [0.9, 0.61, 1.13]) + np.arange(3)))

    step_s = 1e-3
    before, now, after = (attitude(time_s + shift_s) for shift_s in (-step_s, 0, step_s))
    acc = (before.apply(offset_m) - 2 * now.apply(offset_m) + after.apply(offset_m)) / step_s**2 + GRAVITY * UP
    to_sensor = Rotation.from_rotvec(mounting_rad).inv()
    gyr = (before.inv() * after).as_rotvec() / (2 * step_s)
    return Samples(time_s, to_sensor.apply(now.inv().apply(acc)), to_sensor.apply(gyr))
