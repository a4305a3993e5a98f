"""Builds `otolith._node_c` and `otolith._host_c` with cffi.

Python sees what a header declares between the lines `// cffi: begin` and `// cffi: end`.
"""

import os
import re
from pathlib import Path

from cffi import FFI

_EXPORTED = re.compile(r"^// cffi: begin$(.*?)^// cffi: end$", re.MULTILINE | re.DOTALL)
_INCLUDED = re.compile(r'^#include "(.+)"', re.MULTILINE)


def _in_dependency_order(headers: list[Path]) -> list[Path]:
    ordered: list[Path] = []

    def add(header: Path) -> None:
        if header not in ordered:
            for name in _INCLUDED.findall(header.read_text(encoding="utf-8")):
                add(header.with_name(name))
            ordered.append(header)

    for header in headers:
        add(header)
    return ordered


def _binding(name: str) -> FFI:
    folder = Path("cext", name)
    headers = _in_dependency_order(sorted(folder.glob("*.h")))
    ffi = FFI()
    for header in headers:
        ffi.cdef("".join(_EXPORTED.findall(header.read_text(encoding="utf-8"))))
    ffi.set_source(
        f"otolith._{name}_c",
        "".join(f'#include "{header.name}"\n' for header in headers),
        sources=[str(path) for path in sorted(folder.glob("*.c"))],
        depends=[str(path) for path in headers],
        include_dirs=[str(folder)],
        extra_compile_args=[]
        if os.name == "nt"
        else ["-std=c99", "-O3", "-g0", "-fno-math-errno", "-fvisibility=hidden"],
    )
    return ffi


node = _binding("node")
host = _binding("host")
