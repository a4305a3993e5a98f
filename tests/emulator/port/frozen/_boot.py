"""Mounts the internal flash as stock MicroPython does, formatting it if that fails; then takes in preloaded files."""

import os

import _operations as op
import vfs
from _outside import call

_SECTOR_BYTES = 4096


class _Flash:
    def readblocks(self, block, into, offset=0):
        call(op.FLASH_READ, block, offset, None, into)

    def writeblocks(self, block, data, offset=None):
        if offset is None:
            call(op.FLASH_ERASE, block, len(data) // _SECTOR_BYTES)
        call(op.FLASH_PROGRAM, block, offset or 0, data)

    def ioctl(self, operation, argument):
        if operation == 6:
            return call(op.FLASH_ERASE, argument, 1)
        return call(op.FLASH_SECTORS, 0, 0) if operation == 4 else _SECTOR_BYTES if operation == 5 else 0


def _mount():
    kind, options = (vfs.VfsFat, {}) if call(op.FLASH_IS_FAT, 0, 0) else (vfs.VfsLfs2, {"progsize": 256})
    try:
        vfs.mount(kind(_Flash(), **options), "/")
    except OSError:
        call(op.FLASH_FORMATTED, 0, 0)
        kind.mkfs(_Flash(), **options)
        vfs.mount(kind(_Flash(), **options), "/")


def _next_preloaded():
    size = call(op.PRELOAD, 0, 0)
    data = bytearray(size)
    if size:
        call(op.PRELOAD, 1, 0, None, data)
    return data


def _preload():
    while path := _next_preloaded().decode():
        if path.endswith("/"):
            os.mkdir(path[:-1])
        else:
            with open(path, "wb") as file:
                file.write(_next_preloaded())


_mount()
_preload()
