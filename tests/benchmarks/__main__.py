"""Speed and memory on this computer: `make bench`, or `python -m tests.benchmarks [TOPIC ...]`."""

import subprocess
import sys
from pathlib import Path

# `make bench-node` runs those of the node. Each topic gets a process of its own, so that peak memory is its own too.
topics = sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py") if not path.stem.startswith("node"))
for topic in sys.argv[1:] or topics:
    print(f"\n{topic}", flush=True)
    subprocess.run([sys.executable, "-m", f"tests.benchmarks.{topic}"], check=True)
