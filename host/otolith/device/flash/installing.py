"""Puts the firmware's files on a board, in an order that is safe to interrupt."""

import base64
import itertools
import os
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath

from ...errors import OtolithError
from ..firmware import BOOT_PATH, MAIN_PATH, PACKAGE_PATH, is_ours
from .prompt import Prompt

_MAINTENANCE_PATH = "/otolith.maintenance"
# The root comes before /lib in the search for modules.
_SHADOWS = ("/otolith_node", "/otolith_node.py", "/otolith_node.mpy")
_SPARE_BLOCKS = 4
_CHUNK_BYTES = 4096

_HELPERS = """
import binascii, machine, os
def exists(path):
    try:
        return bool(os.stat(path))
    except OSError:
        return False
def checksum(path):
    crc = 0
    with open(path, "rb") as file:
        while data := file.read(512):
            crc = binascii.crc32(data, crc)
    return os.stat(path)[6], crc
def tree(folder):
    found = {}
    for entry in list(os.ilistdir(folder)) if exists(folder) else ():
        path = folder + "/" + entry[0]
        if entry[1] == 0x4000:
            found.update(tree(path))
        found[path] = None if entry[1] == 0x4000 else checksum(path)
    return found
SCRATCH = "/otolith-flash.tmp"
def receive(mode, text):
    with open(SCRATCH, mode) as file:
        file.write(binascii.a2b_base64(text))
def place(path, expected):
    if checksum(SCRATCH) != expected:
        raise ValueError(path + " arrived damaged")
    os.rename(SCRATCH, path)
"""
_DRIVE_SHOWS = "hasattr(getattr(machine, 'USBDevice', None), 'BUILTIN_CDC_MSC') and 'usb_drive_hidden' not in globals()"
# The computer may have changed the volume under MicroPython's cached view of it.
_REMOUNT = "import rp2, vfs\nvfs.umount('/')\nvfs.mount(vfs.VfsFat(rp2.Flash()), '/')"


def _checksum(data: bytes) -> tuple[int, int]:
    return len(data), zlib.crc32(data)


class Installer:
    """From `clear_the_way` until `finish` the board has no main.py, so nothing half installed can start."""

    def __init__(self, prompt: Prompt, files: dict[str, bytes]) -> None:
        self._prompt, self._files = prompt, files
        prompt.run(_HELPERS)

    def take_drive_from_computer(self) -> None:
        """Runs boot.py from memory, because even storing it would be a write behind the computer's back."""
        if not self._prompt.value(_DRIVE_SHOWS):
            return
        if hasattr(os, "sync"):
            os.sync()
        self._prompt.run_and_leave(self._files[BOOT_PATH])
        self._prompt.enter()
        self._prompt.run(_HELPERS)
        if self._prompt.value(_DRIVE_SHOWS):
            raise OtolithError(
                "The board's flash is also a USB drive, which could not be switched off, so nothing was written. "
                "Start the board in its bootloader and run `otolith flash`, which installs a MicroPython that fits."
            )
        self._prompt.run(_REMOUNT)

    def check_room(self) -> None:
        volume = self._prompt.value("os.statvfs('/')")
        block_bytes, total_blocks, free_blocks = volume[1:4]
        if not total_blocks:
            raise OtolithError(
                "MicroPython found no filesystem that it can mount, and nothing was written. If the board holds "
                "nothing that you need, erase all of its flash (`esptool erase-flash` for an ESP32) and run this again."
            )
        present = self._prompt.value(f"tree({PACKAGE_PATH!r})")
        blocks = {path: -(-len(data) // block_bytes) for path, data in self._files.items()}
        held_blocks = sum(-(-entry[0] // block_bytes) for entry in present.values() if entry)
        # Each file is written beside the one that it replaces.
        needed = sum(blocks[path] for path in blocks if path.startswith(PACKAGE_PATH)) - held_blocks
        if (missing := needed + max(blocks.values()) + _SPARE_BLOCKS - free_blocks) > 0:
            raise OtolithError(
                f"The board's flash lacks {missing * block_bytes // 1024} KiB for the firmware, and nothing was "
                "written. Run `otolith download` and `otolith erase`, or remove files of your own from it."
            )

    def clear_the_way(self) -> dict[str, str]:
        """Returns the user's files that were renamed, with their new names."""
        kept = {}
        for path in (MAIN_PATH, BOOT_PATH, *_SHADOWS):
            if not self._prompt.value(f"exists({path!r})"):
                continue
            if path in _SHADOWS or self._is_users(self._prompt.read(path)):
                names = (f"{path}.saved{number}" for number in itertools.count(1))
                kept[path] = next(name for name in names if not self._prompt.value(f"exists({name!r})"))
                self._prompt.run(f"os.rename({path!r}, {kept[path]!r})")
            elif path == MAIN_PATH:
                self._prompt.run(f"os.remove({path!r})")
        if self._prompt.value(f"exists({BOOT_PATH!r}) and checksum({BOOT_PATH!r})") != _checksum(
            self._files[BOOT_PATH]
        ):
            self._put(BOOT_PATH)
        if kept:  # what they started, such as a watchdog, outlasts a soft reset
            self._prompt.reset()
            self._prompt.enter()
            self._prompt.run(_HELPERS)
            self.take_drive_from_computer()
        return kept

    def copy(self, progress: Callable[[int, int], None]) -> None:
        paths = [path for path in self._files if path not in (BOOT_PATH, MAIN_PATH)]
        folders = sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]})
        present = self._prompt.value(f"tree({PACKAGE_PATH!r})")
        for path in sorted(set(present) - {*paths, *folders}, reverse=True):
            self._prompt.run(f"os.{'remove' if present[path] else 'rmdir'}({path!r})")
        self._prompt.run(f"for folder in {folders!r}:\n exists(folder) or os.mkdir(folder)")
        done_bytes, total_bytes = 0, sum(len(self._files[path]) for path in paths)
        for path in paths:
            if present.get(path) != _checksum(self._files[path]):
                self._put(path)
            done_bytes += len(self._files[path])
            progress(done_bytes, total_bytes)

    def finish(self) -> None:
        # A marker left by an interrupted reboot would hold the new firmware's watchdog off.
        self._prompt.run(f"exists({_MAINTENANCE_PATH!r}) and os.remove({_MAINTENANCE_PATH!r})")
        self._put(MAIN_PATH)

    @staticmethod
    def _is_users(script: bytes) -> bool:
        return bool(script.strip()) and not is_ours(script)

    def _put(self, path: str) -> None:
        """In few round trips, and as Base64, which is half as long as the literals that mpremote's own copy sends."""
        data = self._files[path]
        for at in range(0, len(data), _CHUNK_BYTES):
            text, is_last = base64.b64encode(data[at : at + _CHUNK_BYTES]), at + _CHUNK_BYTES >= len(data)
            ending = f"\nplace({path!r}, {_checksum(data)})" if is_last else ""
            self._prompt.run(f"receive({'ab' if at else 'wb'!r}, {text!r}){ending}")
