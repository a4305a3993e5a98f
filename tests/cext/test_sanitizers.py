import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SANITIZE = ["-g", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CC = os.environ.get("CC", "cc")


def exercise(folder, *flags):
    sources = [Path(__file__).with_name("exercise.c"), *sorted((ROOT / "cext/node").glob("*.c"))]
    program = folder / "exercise"
    subprocess.run([CC, "-std=c99", *flags, f"-I{ROOT / 'cext/node'}", *sources, "-o", program], check=True)
    done = subprocess.run([program], capture_output=True, text=True, env={"ASAN_OPTIONS": "detect_leaks=0"})
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_hot_loop_survives_hostile_input_and_the_cortex_m0_arithmetic_gives_the_same_bits(tmp_path):
    digest = exercise(tmp_path, *SANITIZE)
    assert int(digest, 16)
    assert exercise(tmp_path, *SANITIZE, "-DOTL_SHORT_MULTIPLY") == digest
    assert exercise(tmp_path, "-O3") == digest


@pytest.mark.skipif(sys.platform != "linux", reason="preloads the sanitizer's runtime as Linux does")
def test_the_host_filters_run_clean_under_the_sanitizers(tmp_path):
    script = Path(__file__).with_name("sanitized_host.py")
    subprocess.run([sys.executable, script, "build", tmp_path, *SANITIZE], cwd=ROOT, check=True, capture_output=True)
    runtimes = [
        subprocess.check_output([CC, f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    env = os.environ | {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0", "PYTHONMALLOC": "malloc"}
    done = subprocess.run([sys.executable, script, "run", tmp_path], cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    assert done.stdout.strip() == "ran"
