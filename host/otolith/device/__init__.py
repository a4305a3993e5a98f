"""Finding, configuring and emptying nodes."""

from .card import download_card
from .download import Download
from .finding import find_ports
from .node import Node, connect
from .status import Status

__all__ = ["Download", "Node", "Status", "connect", "download_card", "find_ports"]
