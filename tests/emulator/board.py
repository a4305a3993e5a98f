"""Real MicroPython on an emulated core, behind a serial port, with the same controls as a virtual node."""

import os
import socket
import struct
import subprocess
import threading
from unittest.mock import patch

from otolith.device import node as device_node
from otolith.device.boards import load_boards
from otolith.device.firmware import firmware_files
from otolith.device.link import open_port
from otolith.simulation.node.world import Reboot
from tests.emulator.build import CORES, interpreter
from tests.emulator.outside import Outside, PowerCut
from tests.emulator.port.frozen._operations import WAIT
from tests.emulator.storage import new_card

USUAL_BOARDS = {"m0": "pico", "m4": "pico2", "rv32": "esp32-c3"}
HEAP_BYTES = 100 * 1024
# Each file that is open in a container holds a whole sector, as do littlefs and FAT themselves.
CONTAINER_HEAP_BYTES = 160 * 1024
PATIENCE_S = 120


class EmulatedBoard:
    """Use it in a `with` block. With `install`, the firmware is on it already; `files` go on top of that."""

    def __init__(
        self,
        core,
        world,
        folder,
        *,
        board=None,
        install=True,
        files=None,
        heap_bytes=None,
        qemu=(),
        outside=Outside,
    ):
        self.board_name = board or USUAL_BOARDS[core]
        self.architecture, command = CORES[core]
        self.folder, self.card_path = folder, folder / "card.img"
        folder.mkdir(parents=True, exist_ok=True)
        board_file = load_boards()[self.board_name]
        usual_heap_bytes = CONTAINER_HEAP_BYTES if board_file["storage"]["kind"] == "container" else HEAP_BYTES
        self.outside = outside(world, board_file, heap_bytes or usual_heap_bytes)
        if board_file["storage"]["kind"] == "card":
            self.outside.card = new_card(self.card_path, lambda: self.world.now_us)
        installed = firmware_files(self.board_name, board_file, self.architecture) if install else {}
        self.outside.preload_files(installed | (files or {}))
        self.reboots, self._prompt_calls = [], 0
        self._started = threading.Event()
        self._command = [*command.split(), "-kernel", interpreter(core), *qemu]
        self._changed, self._held, self._interruption, self._failure = threading.Condition(), False, None, None

    @property
    def world(self):
        return self.outside.world

    def __enter__(self):
        for name in ("requests", "replies"):
            os.mkfifo(self.folder / name)
        # Opened both ways, so that opening does not wait for the other side.
        self._requests, self._replies = (os.open(self.folder / name, os.O_RDWR) for name in ("requests", "replies"))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.url = f"socket://127.0.0.1:{listener.getsockname()[1]}"
            console = f"socket,id=console,fd={listener.fileno()},server=on,wait=off,nodelay=on,logfile=console.log"
            options = f"-display none -monitor none -net none -semihosting -chardev {console} -serial chardev:console"
            self._process = subprocess.Popen(
                [*self._command, *options.split()],
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
            )
        self._server = threading.Thread(target=self._serve, daemon=True)
        self._server.start()
        # QEMU's nRF51 never hears a client that connected before its UART was started.
        assert self._started.wait(PATIENCE_S), "QEMU does not start"
        self._host_clock = patch.object(device_node, "open_port", self._open_port)
        self._host_clock.start()
        return self

    def __exit__(self, *_):
        self._host_clock.stop()
        self._process.kill()
        self._process.wait()
        os.write(self._requests, struct.pack("<5i", -1, 0, 0, 0, 0))
        self._server.join()
        os.close(self._requests)
        os.close(self._replies)
        if self._failure:
            raise self._failure

    def _open_port(self, url):
        """The host lives in the simulated time too, and speaks only once the node has come to rest."""
        port = open_port(url)
        if url == self.url:
            write = port.write
            port.utc_ns = lambda: self._rested().utc_ns()
            port.write = lambda data: self._rested() and write(data)
            port.sleep = lambda duration_s: self.run_until(self.world.now_s + duration_s)
        return port

    def _rested(self):
        with self._changed:
            self._held = False
            self._changed.wait_for(lambda: self._held, timeout=5)  # a board at the prompt never idles
        return self.world

    def run_until(self, true_time_s):
        with self._changed:
            self._prompt_calls = 0
            self.world.hold_at_us, self._held = max(self.world.now_us, round(true_time_s * 1e6)), False
            rested = self._changed.wait_for(lambda: self._held or self._failure or self._at_prompt(), PATIENCE_S)
        assert not self._failure, self._failure
        assert rested, "the firmware does not come to rest"
        assert self._held, f"the firmware has stopped: {self.console()[-600:]}"

    def console(self):
        return (self.folder / "console.log").read_text(errors="replace")

    def _at_prompt(self):
        return self._prompt_calls > 50

    def wear(self, duration_s):
        self.run_until(0)
        self.world.on_usb = False
        self.run_until(self.world.now_s + duration_s)
        self.world.on_usb = True

    def cut_power(self, new_world=None):
        """Returns once the board has lost power. With `new_world`, it wakes up there as if for the first time."""
        with self._changed:
            self._interruption = (new_world,)
            assert self._changed.wait_for(lambda: not self._interruption, PATIENCE_S)

    def _receive(self, size):
        while len(self._inbox) < size:
            self._inbox += os.read(self._requests, 1 << 16)
        data, self._inbox = self._inbox[:size], self._inbox[size:]
        return data

    def _serve(self):
        self._inbox = b""
        while True:
            operation, a, b, sent, wanted = struct.unpack("<5i", self._receive(20))
            if operation < 0:
                return
            self._started.set()
            data = self._receive(sent)
            with self._changed:
                try:
                    reply = self._answer(operation, a, b, data, wanted)
                except Exception as failure:
                    self._failure = failure
                    self._changed.notify_all()
                    return
            os.write(self._replies, reply)

    def _answer(self, operation, a, b, data, wanted):
        new_world, self.world.held = None, False
        try:
            if self._interruption:
                (new_world,), self._interruption = self._interruption, None
                raise PowerCut("power cut")
            result, returned = self.outside.answer(operation, a, b, data, wanted)
        except Reboot as cause:
            self.reboots.append(str(cause))
            self.outside.restart(cause)
            self.outside.world = new_world or self.world
            self._changed.notify_all()
            return struct.pack("<3i", 0, self.world.ticks_us(), 1) + bytes(wanted)
        # At the prompt, the core asks only for waits of no length.
        self._prompt_calls = self._prompt_calls + 1 if (operation, a) == (WAIT, 0) else 0
        if (self.world.held and not self._held) or self._at_prompt():
            self._held = self.world.held
            self._changed.notify_all()
        return struct.pack("<3i", result, self.world.ticks_us(), 0) + returned
