"""The foot's Kalman filter and smoother: its noise model, and the call into C."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .._host_c import ffi, lib
from ..arrays import STANDARD_GRAVITY_MPS2, Bools, Floats
from ..recording import Samples
from .stance import Stance

ACC_NOISE = 0.02
GYR_NOISE = 0.001
ACC_SHARE = 0.002
GYR_SHARE = 0.001
ACC_ALIAS = 0.5
GYR_ALIAS = 0.1
ISOTROPIC = 1.0
REST_MPS = 0.005
LEVER_H = 0.04
LEVER_V = 0.1
REST_TIME_S = 0.05
HEIGHT = 0.05
GYR_BIAS = 0.02
STILL = 0.001
STILL_TIME_S = 0.01
ACC_BIAS = 0.1
GYR_WALK = 1e-4
ACC_WALK = 1e-3


def _doubles(array: Floats) -> Any:
    return ffi.from_buffer("double[]", np.ascontiguousarray(array, dtype=np.float64))


def _noise(signal: Floats, step_s: Floats, floor: float, share: float, alias: float) -> Floats:
    rough = np.zeros_like(signal)
    rough[1:-1] = np.diff(signal, 2, axis=0) ** 2
    rough[1:] = (rough[1:] + rough[:-1]) / 2
    rough = (1 - ISOTROPIC) * rough + ISOTROPIC * rough.mean(1, keepdims=True)
    step = step_s[:, None]
    return (floor**2 + share**2 * (signal**2).sum(1, keepdims=True)) * step + alias**2 * rough * step**2


def smooth(samples: Samples, stance: Stance) -> tuple[Floats, Floats, Bools]:
    count = len(samples)
    first = int(stance.candidate.argmax())
    turned = np.empty(4)
    lib.foot_integrate_rate(first + 1, _doubles(samples.time_s), _doubles(samples.gyr_radps), _doubles(turned))
    level = Rotation.align_vectors([0, 0, 1], samples.acc_mps2[first])[0]
    state = ffi.new("foot_state *")
    state.quaternion = list((level * Rotation.from_quat(turned, scalar_first=True).inv()).as_quat(scalar_first=True))
    off = abs(stance.gravity_mps2 - STANDARD_GRAVITY_MPS2)
    state.covariance = np.diag(np.repeat([3, 0.1, GYR_BIAS, np.hypot(ACC_BIAS, off)], 3) ** 2).tolist()
    state.covariance[5][5] = 0
    step_s = np.diff(samples.time_s, prepend=samples.time_s[0])
    spread = REST_MPS**2 + (stance.activity_radps[:, None] * [LEVER_H, LEVER_V]) ** 2
    arrays = [
        _doubles(array)
        for array in (
            samples.time_s,
            samples.acc_mps2,
            samples.gyr_radps,
            _noise(samples.acc_mps2, step_s, ACC_NOISE, ACC_SHARE, ACC_ALIAS),
            _noise(samples.gyr_radps, step_s, GYR_NOISE, GYR_SHARE, GYR_ALIAS),
            spread * stance.candidate[:, None] * REST_TIME_S / np.median(step_s),
            stance.still * (stance.sway + STILL**2) * STILL_TIME_S / np.median(step_s),
        )
    ]
    doubtful = ffi.from_buffer("uint8_t[]", ~stance.certain)
    quaternion, velocity, updated = np.empty((count, 4)), np.empty((count, 3)), np.zeros(count, dtype=np.uint8)
    lib.foot_smooth(
        ffi.new("foot_settings *", [STANDARD_GRAVITY_MPS2, HEIGHT, GYR_WALK**2, ACC_WALK**2, 0.5, 3, 1.0]),
        state,
        ffi.new("foot_input *", [count, *arrays, doubtful]),
        count,
        ffi.new("foot_update[]", int(stance.candidate.sum() + stance.still.sum())),
        _doubles(np.empty((count, 12))),
        ffi.new("foot_output *", [_doubles(quaternion), _doubles(velocity), ffi.from_buffer("uint8_t[]", updated)]),
    )
    return quaternion, velocity, updated > 0
