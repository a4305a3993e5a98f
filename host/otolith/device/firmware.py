"""The files that make a MicroPython board a node."""

import json
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import otolith_node

from ..errors import OtolithError
from .boards import bundled


@cache
def _bytecode() -> dict[str, bytes]:
    """Compiled here, because compiling on the board would take seconds and half its heap at every boot."""
    import mpy_cross

    package, compiled = Path(otolith_node.__file__).parent, {}
    with tempfile.TemporaryDirectory() as scratch:
        for source in sorted(package.rglob("*.py")):
            name, target = source.relative_to(package.parent), Path(scratch, "module.mpy")
            process = mpy_cross.run("-O3", "-s", source.name, "-o", str(target), str(source), stderr=subprocess.PIPE)
            if complaint := process.communicate()[1]:
                raise OtolithError(f"Cannot compile {source}: {complaint.decode()} Install Otolith again.")
            compiled[f"/lib/{name.with_suffix('.mpy').as_posix()}"] = target.read_bytes()
    return compiled


def firmware_files(name: str, board: dict[str, Any], architecture: str) -> dict[str, bytes]:
    """By path on the board. `main.py` comes last, so that a half-installed firmware is never started."""
    return _bytecode() | {
        "/lib/otolith_node/native.mpy": (bundled("firmware") / "native" / f"{architecture}.mpy").read_bytes(),
        "/otolith-board.json": json.dumps(board | {"name": name}).encode(),
        "/main.py": (bundled("firmware") / "main.py").read_bytes(),
    }
