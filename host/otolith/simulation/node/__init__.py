"""The virtual node: the firmware's own files under CPython, among models of the hardware."""
