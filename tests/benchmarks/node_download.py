"""The time to fetch one log from an emulated Cortex-M4: Otolith's link beside `mpremote fs cp`, on the same port."""

import sys
import tempfile
import time
from pathlib import Path

from otolith import connect
from otolith.device.link import Link, open_port
from tests.emulator.board import EmulatedBoard
from tests.nodes import arm, log_files, make_world
from tools.toolchain import call


def timed(action):
    started_s = time.perf_counter()
    action()
    return time.perf_counter() - started_s


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with EmulatedBoard("m4", make_world(), folder / "board", board="esp32-c3") as board:
            arm(board, rate_hz=416)
            board.wear(110)
            with connect(board.url) as node:
                node.configure(armed=False)
                ours_s = timed(lambda: node.download(folder / "ours"))
            with open_port(board.url) as port:
                Link(port, board.url).ask("maintain")
            board.run_until(0)
            log = max(log_files(folder / "ours"), key=lambda path: path.stat().st_size)
            total_bytes = sum(path.stat().st_size for path in log_files(folder / "ours"))
            mpremote = sys.executable, "-m", "mpremote", "connect", board.url
            # Its start-up is measured apart, and left out, as ours is.
            start_up_s = timed(lambda: call(*mpremote, "exec", "pass"))
            theirs_s = (
                timed(lambda: call(*mpremote, "fs", "cp", f":otolith/{log.name}", folder / "theirs")) - start_up_s
            )
        assert (folder / "theirs").read_bytes() == log.read_bytes()
        ours, theirs = total_bytes / ours_s / 1000, log.stat().st_size / theirs_s / 1000
    return {
        "download_kb_per_s": round(ours, 1),
        "mpremote_kb_per_s": round(theirs, 1),
        "ratio": round(ours / theirs, 1),
    }


if __name__ == "__main__":
    print(measure())
