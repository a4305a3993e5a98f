"""`const` for CPython. MicroPython's compiler folds `NAME = const(...)` by the name alone."""


def const(value: int) -> int:
    return value
