"""Time and memory for seven sensors over ten minutes of walking: `python -m tests.benchmarks.skeleton`."""

import resource
import sys
import time

from otolith.simulation import simulate_walk
from otolith.skeleton import fit_skeleton
from tests.validation.skeleton import LEGS

STRIDES = 545  # ten minutes, with the standing


def main() -> None:
    walk = simulate_walk(strides=STRIDES, turns_deg=dict.fromkeys(range(20, STRIDES - 20, 20), 180))
    recording = walk.recording(LEGS)
    started_s = time.process_time()
    motion = fit_skeleton(recording, height_m=1.75)
    spent_s = time.process_time() - started_s
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"recording_s {motion.time_s[-1]:.0f}\ncpu_s {spent_s:.2f}\nprocess_peak_mb {peak_bytes / 1e6:.0f}")


if __name__ == "__main__":
    main()
