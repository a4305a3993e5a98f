"""Prints every accuracy figure that the docs quote: `make validate`, or `python -m tests.validation [TOPIC ...]`."""

import os
import sys
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).resolve().parent
DATA = Path(os.environ.get("OTOLITH_DATA", HERE.parents[2] / "shared" / "data"))

if not DATA.is_dir():
    sys.exit(f"The public recordings are not at {DATA}. Set OTOLITH_DATA to their folder.")
for topic in sys.argv[1:] or sorted(path.stem for path in HERE.glob("[!_]*.py")):
    module = import_module(f"tests.validation.{topic}")
    if hasattr(module, "figures"):
        print(f"\n{topic}: {module.__doc__.strip().splitlines()[0]}")
        for name, value in module.figures(DATA).items():
            print(f"  {name:<60}{value:10.4g}")
