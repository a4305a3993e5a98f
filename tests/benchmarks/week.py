"""Days of logs from two feet at 104 Hz, report included: `python -m tests.benchmarks.week [DAYS ...]`.

One simulated day is repeated, each time as a new boot of the same nodes: simulating ten would take many minutes.
"""

import json
import shutil
import struct
import sys
import tempfile
import zlib
from dataclasses import replace
from pathlib import Path

from otolith.recording.log.blocks import KIND_DESCRIPTION, named_file_id
from otolith.recording.log.manifest import Manifest, load_manifest
from otolith_node.records import ANCHOR, BLOCK_BYTES
from tests.benchmarks._process import ANALYZE, CACHE, cost_of, print_load

DAYS = (1, 7, 10)
# A day, and time for the nodes to start again.
PERIOD_S = 86_400 + 600
# Offsets in docs/log-format.md.
_CHECKSUM_AT, _RECORD_BYTES_AT, _UTC_IN_ANCHOR = 508, 31, 9


def simulated_day() -> Path:
    day = CACHE / "day"
    if not day.exists():
        scratch = CACHE / "day.part"
        shutil.rmtree(scratch, ignore_errors=True)
        cost_of(*ANALYZE[:-1], "simulate", "--days", 1, "--out", scratch)
        scratch.rename(day)
    return day


def later_block(block: bytearray, file_id: int, day: int) -> bytearray:
    struct.pack_into("<I", block, 4, file_id)
    if block[8] == KIND_DESCRIPTION:
        fields = json.loads(block[12 : 12 + int.from_bytes(block[10:12], "little")])
        fields |= {key: fields[key] ^ day for key in ("boot", "log") if key in fields}
        text = json.dumps(fields, separators=(",", ":")).encode()
        struct.pack_into(f"<H{_CHECKSUM_AT - 12}s", block, 10, len(text), text)
    else:
        at = _CHECKSUM_AT - block[_RECORD_BYTES_AT]
        while at < _CHECKSUM_AT:
            if block[at] >> 4 == ANCHOR:
                (utc_s,) = struct.unpack_from("<I", block, at + _UTC_IN_ANCHOR)
                struct.pack_into("<I", block, at + _UTC_IN_ANCHOR, utc_s + day * PERIOD_S)
            at += 2 + (block[at] & 15)
    struct.pack_into("<I", block, _CHECKSUM_AT, zlib.crc32(block[:_CHECKSUM_AT]))
    return block


def add_day(source: Path, folder: Path, day: int) -> None:
    for node in source.glob("node-*"):
        (target := folder / node.name).mkdir(parents=True, exist_ok=True)
        for path in sorted(node.glob("*.otl")):
            number, file_id = len(list(target.glob("*.otl"))) + 1, named_file_id(path) ^ day
            with path.open("rb") as original, (target / f"{number:06}-{file_id:08x}.otl").open("wb") as copy:
                while block := original.read(BLOCK_BYTES):
                    copy.write(later_block(bytearray(block), file_id, day))
        first = load_manifest(node)
        manifest = load_manifest(target) or Manifest(first.node)
        manifest.anchors += [
            replace(anchor, boot=anchor.boot ^ day, unix_s=anchor.unix_s + day * PERIOD_S) for anchor in first.anchors
        ]
        manifest.save(target)


def main() -> None:
    wanted, source = list(map(int, sys.argv[1:])) or DAYS, simulated_day()
    print_load()
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        logs, out = Path(scratch, "logs"), Path(scratch, "out")
        for days in range(1, max(wanted) + 1):
            add_day(source, logs, days - 1)
            if days in wanted:
                cost = cost_of(*ANALYZE, logs, "--out", out)
                strides = json.loads((out / "summary.json").read_bytes())["walking"]["strides"]
                report_mb = (out / "report.html").stat().st_size / 1e6
                print(f"days {days:<3} {cost}  strides {strides}  report_mb {report_mb:.1f}", flush=True)


if __name__ == "__main__":
    main()
