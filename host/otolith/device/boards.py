"""The files that the package ships for boards."""

import json
from pathlib import Path
from typing import Any


def bundled(folder: str) -> Path:
    """`boards` or `firmware`: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parents[1] / folder


def load_boards() -> dict[str, dict[str, Any]]:
    return {path.stem: json.loads(path.read_bytes()) for path in sorted(bundled("boards").glob("*.json"))}
