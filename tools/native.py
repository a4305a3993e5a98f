"""Builds the native modules that the package ships: `python -m tools.native [ARCHITECTURE ...]`."""

import shutil
import sys
import tempfile
from pathlib import Path

from .toolchain import ROOT, ToolchainError, call, micropython_source

SHIPPED = ("armv6m", "armv7emsp", "rv32imc")
PREBUILT = ROOT / "firmware" / "native"


def build(architecture: str, folder: Path) -> Path:
    """Builds in an empty folder, and returns the module."""
    shutil.copytree(ROOT / "cext" / "node", folder / "node")
    binding = folder / "node" / "micropython"
    # The linker takes the compiler's library routines in the order of a set of their names.
    call("make", f"ARCH={architecture}", f"MPY_DIR={micropython_source()}", cwd=binding, env={"PYTHONHASHSEED": "0"})
    return binding / "native.mpy"


def main(architectures: list[str]) -> None:
    PREBUILT.mkdir(exist_ok=True)
    for architecture in architectures or SHIPPED:
        with tempfile.TemporaryDirectory() as scratch:
            print(shutil.copy(build(architecture, Path(scratch)), PREBUILT / f"{architecture}.mpy"))


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except ToolchainError as error:
        sys.exit(str(error))
