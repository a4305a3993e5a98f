import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from otolith._host_c import ffi, lib

from otolith.balance import Biped
from otolith.balance.planes import c_model, no_inputs
from tests.cext.test_sanitizers import CC, ROOT, SANITIZE

LOLA = Biped()


def derivative(inputs, state, *, measured=False):
    found, jacobian = np.zeros(6), np.zeros((3, 6))
    arrays = (ffi.from_buffer("double[]", each) for each in (np.array(state, float), found, jacobian))
    lib.biped_derivative(c_model(LOLA, measured_forces=measured), ffi.from_buffer("biped_input[]", inputs), *arrays)
    return found, jacobian


@pytest.mark.parametrize("measured", [False, True])
def test_the_analytic_jacobian_is_the_numerical_one(measured):
    random = np.random.default_rng(0)
    for _ in range(100):
        inputs = no_inputs(1)
        inputs.view(float)[:] = random.normal(size=inputs.view(float).shape)
        inputs["contact_m"] *= [0.2, 0.004]
        inputs["contact_mps"] *= 0.004
        inputs["force_n"] *= 300
        state = random.normal(size=6) * [0.01, 0.003, 1, 0.02, 0.003, 0.003]
        ahead, behind = (
            np.array([derivative(inputs, state + step, measured=measured)[0][3:] for step in sign * np.eye(6)]).T
            for sign in (1e-8, -1e-8)
        )
        jacobian = derivative(inputs, state, measured=measured)[1]
        np.testing.assert_allclose(jacobian, (ahead - behind) / 2e-8, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(
    ("depth_m", "sinking_mps", "force_n"),
    [(-0.001, 1, 0), (0.001, 0, 75), (0.003, -1, 600), (0.003, 0.1015, 600 + 120), (0.01, 0.1015, 2700 + 240)],
)
def test_the_contact_follows_the_published_law(depth_m, sinking_mps, force_n):
    climb = derivative(no_inputs(1), [0, -depth_m, 0, 0, -sinking_mps, 0])[0][4]
    assert (climb + 9.80665) * LOLA.mass_kg / 4 == pytest.approx(force_n, abs=1e-6)


@pytest.mark.parametrize("theta", [0, 0.5, 1])
def test_the_theta_method_in_free_fall(theta):
    state, after = ffi.new("double[]", [0, 1, 0, 0, 0, 0]), ffi.new("double[6]")
    inputs = ffi.from_buffer("biped_input[]", no_inputs(1))
    lib.biped_step(c_model(LOLA, measured_forces=False), inputs, theta, 0.1, state, after)
    assert after[1] == pytest.approx(1 - theta * 9.80665 * 0.1**2)


def test_the_filter_runs_clean_under_the_sanitizers(tmp_path):
    sources = [Path(__file__).with_name("exercise.c"), *(ROOT / "cext/host").glob("biped_*.c")]
    program = tmp_path / "exercise"
    subprocess.run([CC, "-std=c99", *SANITIZE, f"-I{ROOT / 'cext/host'}", *sources, "-lm", "-o", program], check=True)
    done = subprocess.run(
        [program], capture_output=True, text=True, env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    )
    assert done.returncode == 0, done.stderr
