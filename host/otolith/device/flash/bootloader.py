"""Installs MicroPython on a board that has none, or too old a one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...errors import OtolithError
from ..boards import Board, load_board, load_boards
from ..finding import bootloader_chip, find_bootloaders, find_ports, ports_with
from . import images
from . import prompt as prompts
from .prompt import Port, Prompt, attempts


@dataclass(frozen=True)
class Bootloader:
    image_path: Path | None
    confirm: Callable[[str], bool] | None

    def from_drive(self, drive: Path, board: Board | None) -> Port:
        chip = bootloader_chip(drive)
        if not chip:
            raise OtolithError(f"{drive} is not the drive of an RP2040 or RP2350 bootloader. Give that, or a port.")
        if not board or board.get("micropython", {"chip": chip})["chip"] != chip:
            names = [name for name, known in load_boards().items() if known["micropython"]["chip"] == chip]
            raise OtolithError(
                f"{drive} is the bootloader of an {chip}, which does not tell what board it is on. Name the board "
                f"with --board: {', '.join(names)}, or a file of your own. A Pico W is not a Pico."
            )
        return self._through_drive(self._agreed_image(board, str(drive)), drive, board)

    def from_silent_port(self, port: Port, board: Board | None) -> Port:
        fitting = [load_board(name) for name, known in load_boards().items() if port.usb_id in known["usb_ids"]]
        board = board or next(iter(fitting), None)
        about = (board or {}).get("micropython", {})
        if not board or not about or about["chip"] in images.UF2_FAMILIES:
            raise OtolithError(
                f"MicroPython does not answer on {port}. {about.get('bootloader', 'Start the board in its bootloader')}"
                ", and run `otolith flash --board NAME` to install it."
            )
        images.write_esp(self._agreed_image(board, str(port)), port.locate(), about["chip"])
        return port

    def from_prompt(self, prompt: Prompt, board: Board, reason: str) -> Port:
        image, chip = self._agreed_image(board, str(prompt.port), reason), board["micropython"]["chip"]
        if chip not in images.UF2_FAMILIES:
            prompt.close()
            images.write_esp(image, prompt.port.locate(), chip)
            return prompt.port
        others = set(find_bootloaders())
        prompt.run_and_leave("import machine\nmachine.bootloader()")
        prompt.close()
        for _ in attempts(prompts.RESTART_PATIENCE_S):
            if drives := [path for path in find_bootloaders() if path not in others and bootloader_chip(path) == chip]:
                return self._through_drive(image, drives[0], board)
        raise OtolithError(
            f"The bootloader's drive did not appear. Mount it, and run `otolith flash --board {board['name']}`."
        )

    def _agreed_image(self, board: Board, where: str, reason: str = "") -> bytes:
        if "micropython" not in board:
            raise OtolithError(
                f"{reason}The board file {board['name']} does not say which MicroPython it needs. "
                'Add the key "micropython", or install version 1.25 or later yourself.'
            )
        warning = (
            f"{reason}Installing MicroPython for {board['name']} on {where} replaces the board's program. Logs on a "
            "card are safe. Logs, settings and calibration in the board's own flash are lost if the new MicroPython "
            "lays that flash out differently from the old one, so download them first if you can."
        )
        if not (self.confirm and self.confirm(warning)):
            raise OtolithError(f"{warning} Nothing was changed; --yes agrees to it.")
        return images.load_image(board, self.image_path)

    @staticmethod
    def _through_drive(image: bytes, drive: Path, board: Board) -> Port:
        def ports() -> set[str]:
            return {*find_ports(), *ports_with(board.get("usb_ids", []))}

        others = ports()
        images.write_uf2(image, drive)
        for _ in attempts(prompts.RESTART_PATIENCE_S):
            if new := ports() - others:
                return Port(min(new))
        raise OtolithError(
            f"MicroPython was copied to {drive}, but no new serial port appeared. "
            "Plug the board in again, and run `otolith flash`, with --port if it is not found."
        )
