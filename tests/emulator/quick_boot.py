"""A main.py for thousands of power cuts. It keeps the modules loaded, and makes every object and mount anew."""

import gc

import _operations as op
import vfs
from _outside import call

from otolith_node.board import Board
from otolith_node.node import Node


class Flash:
    def readblocks(self, block, into, offset=0):
        call(op.FLASH_READ, block, offset, None, into)

    def writeblocks(self, block, data, offset=None):
        if offset is None:
            call(op.FLASH_ERASE, block, len(data) // 4096)
        call(op.FLASH_PROGRAM, block, offset or 0, data)

    def ioctl(self, operation, argument):
        if operation == 6:
            return call(op.FLASH_ERASE, argument, 1)
        return call(op.FLASH_SECTORS, 0, 0) if operation == 4 else 4096 if operation == 5 else 0


class QuietBoard(Board):
    """Spares the calls to the outside that have nothing to do with storage."""

    def may_sleep(self):
        return True

    def button_pressed(self):
        return False

    def feed_watchdog(self):
        pass

    def start_watchdog(self, timeout_ms):
        pass

    def idle_ms(self, duration_ms):
        if call(op.IDLE, duration_ms, 1):  # raises once the power is gone
            super().idle_ms(1)


def live():
    vfs.umount("/")
    on_fat = call(op.FLASH_IS_FAT, 0, 0)
    vfs.mount(vfs.VfsFat(Flash()) if on_fat else vfs.VfsLfs2(Flash(), readsize=1024, progsize=256), "/")
    node = Node(QuietBoard())
    while True:
        node.step()


while True:
    try:
        live()
    except OSError:
        gc.collect()  # open files are finalised now, while nothing that they write can arrive
        call(op.RESET, 0, 0)
