"""Gets the cross compilers, QEMU and MicroPython's source from Debian: `python -m tools.toolchain`."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Outside the checkout, so that a fresh clone finds the builds of the last one.
CACHE = Path(
    os.environ.get("OTOLITH_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "otolith")
)
MICROPYTHON_VERSION = "1.25.0"
_ARCHIVE = f"micropython_{MICROPYTHON_VERSION}+ds.orig.tar.xz"
_ARCHIVE_SHA256 = "7b25be99a502f070b2de81dafc08da7051d992325d6e67daa9045a918fffdbea"
_DEBIAN_RELEASE = "trixie"
PACKAGES = (
    "chromium",
    "dosfstools",
    "gcc-arm-none-eabi",
    "gcc-riscv64-unknown-elf",
    "libnewlib-arm-none-eabi",
    "mtools",
    "picolibc-riscv64-unknown-elf",
    "qemu-system-arm",
    "qemu-system-misc",
)


class ToolchainError(Exception):
    """Something cannot be had or built on this machine."""


def call(*words: object, cwd: Path | None = None, env: dict[str, str] | None = None) -> str:
    # The build scripts look for `python3` and `mpy-cross`, and must find this environment's.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin"])
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    command = [str(word) for word in words]
    try:
        done = subprocess.run(command, cwd=cwd, env=inherited | {"PATH": path} | (env or {}), capture_output=True)
    except FileNotFoundError:
        raise ToolchainError(f"{command[0]} is not installed. Run `make toolchain` on Debian.") from None
    if done.returncode:
        raise ToolchainError(f"{' '.join(command)} failed:\n{(done.stdout + done.stderr).decode()[-4000:]}")
    return done.stdout.decode()


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Tests run in several processes, and share the cache."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def install_packages() -> None:
    if not shutil.which("apt-get"):
        raise ToolchainError(f"There is no apt here. Install the equivalents of: {', '.join(PACKAGES)}.")
    states = call("dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n").splitlines()
    if missing := [package for package in PACKAGES if f"{package} installed" not in states]:
        print("Installing", *missing, flush=True)
        apt = [*([] if os.geteuid() == 0 else ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        call(*apt, "update")
        call(*apt, "install", "--yes", "--no-install-recommends", *missing)


def _download_source(folder: Path) -> Path:
    """From the Debian archive that this machine's apt already uses, without changing its configuration."""
    listing = call("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)").split()
    archives = [uri for uri in dict.fromkeys(listing) if uri.rstrip("/").endswith("debian")]
    if not archives:
        raise ToolchainError(f"apt uses no Debian archive. Put Debian's {_ARCHIVE} into {CACHE}.")
    keyring = "/usr/share/keyrings/debian-archive-keyring.gpg"
    (folder / "sources.list").write_text(f"deb-src [signed-by={keyring}] {archives[0]} {_DEBIAN_RELEASE} main\n")
    places = {"Etc::SourceList": "sources.list", "Etc::SourceParts": "none", "State::Lists": "lists", "Cache": "cache"}
    for name in ("none", "lists/partial", "cache"):
        (folder / name).mkdir(parents=True)
    apt = ["apt-get", "-qq", *(f"-oDir::{key}={folder / name}" for key, name in places.items())]
    call(*apt, "update")
    call(*apt, "source", "--download-only", "micropython", cwd=folder)
    return folder / _ARCHIVE


def micropython_source() -> Path:
    """The unchanged source tree. Builds must go elsewhere."""
    source, archive = CACHE / f"micropython-{MICROPYTHON_VERSION}", CACHE / _ARCHIVE
    with locked("source"), tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        if not source.exists():
            if not archive.exists():
                _download_source(Path(scratch)).rename(archive)
            if hashlib.sha256(archive.read_bytes()).hexdigest() != _ARCHIVE_SHA256:
                raise ToolchainError(f"{archive} is not the expected archive. Remove it and try again.")
            with tarfile.open(archive) as tar:
                tar.extractall(Path(scratch, "tree"), filter="data")
            next(Path(scratch, "tree").iterdir()).rename(source)
    return source


if __name__ == "__main__":
    try:
        install_packages()
        micropython_source()
    except ToolchainError as error:
        if os.environ.get("CI"):
            sys.exit(str(error))
        print(f"{error}\nThe tests that need it will be skipped.")
