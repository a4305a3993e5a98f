"""Builds the native modules that the package ships: `python -m tools.native [ARCHITECTURE ...]`."""

import hashlib
import shutil
import sys
from pathlib import Path

from .toolchain import CACHE, MICROPYTHON_VERSION, ROOT, ToolchainError, call, locked, micropython_source

SHIPPED = ("armv6m", "armv7emsp", "rv32imc")
_COMPILERS = ("arm-none-eabi-gcc", "riscv64-unknown-elf-gcc")
PREBUILT = ROOT / "firmware" / "native"


def build(architecture: str) -> Path:
    """Returns the module. It is built once for each state of the source, this script and the compilers."""
    source = ROOT / "cext" / "node"
    inputs = [path.read_bytes() for path in [Path(__file__), *sorted(source.rglob("*"))] if path.is_file()]
    inputs += [call(compiler, "--version").encode() for compiler in _COMPILERS if shutil.which(compiler)]
    folder = CACHE / f"native-{MICROPYTHON_VERSION}-{architecture}-{hashlib.sha256(b''.join(inputs)).hexdigest()[:16]}"
    binding, micropython = folder / "micropython", micropython_source()
    with locked(f"native-{architecture}"):
        if not (binding / "native.mpy").exists():
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree(source, folder)
            # The linker takes the compiler's library routines in the order of a set of their names.
            call("make", f"ARCH={architecture}", f"MPY_DIR={micropython}", cwd=binding, env={"PYTHONHASHSEED": "0"})
    return binding / "native.mpy"


def main(architectures: list[str]) -> None:
    PREBUILT.mkdir(exist_ok=True)
    for architecture in architectures or SHIPPED:
        print(shutil.copy(build(architecture), PREBUILT / f"{architecture}.mpy"))


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except ToolchainError as error:
        sys.exit(str(error))
