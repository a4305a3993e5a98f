"""Runs on the emulated core, as its main.py, and prints what the native module's calls cost in SysTick ticks."""

import gc
import sys
from array import array

from machine import mem32
from spin import spin

from otolith_node import native

SYSTICK_CONTROL, SYSTICK_RELOAD, SYSTICK_VALUE = 0xE000E010, 0xE000E014, 0xE000E018
ENABLE_ON_CORE_CLOCK, TICK_MASK = 5, 0xFFFFFF
FIFO_SAMPLE_BYTES, MOTION_BYTES, BLOCK_SAMPLES_AT = 14, 24, 9


def ticks(function, *arguments):
    start = mem32[SYSTICK_VALUE]
    function(*arguments)
    return (start - mem32[SYSTICK_VALUE]) & TICK_MASK


def nothing(*_):
    pass


def reads(name, files, size):
    buffer = bytearray(size)
    for number in range(files):
        gc.collect()  # now, so that it never falls into a measurement
        with open(name + str(number), "rb") as file:
            while file.readinto(buffer):
                yield buffer


def main(settings, files, read_samples, spin_turns):
    sys.stdin.buffer.read(1)
    mem32[SYSTICK_RELOAD], mem32[SYSTICK_CONTROL] = TICK_MASK, ENABLE_ON_CORE_CLOCK
    state, block, settings = bytearray(native.state_bytes()), bytearray(512), array("i", settings)
    ticks(spin, 1)  # the first call also fills the interpreter's look-up cache
    print("result", ticks(spin, 2 * spin_turns) - ticks(spin, spin_turns))

    def net(function, *arguments):
        return ticks(function, *arguments) - ticks(nothing, *arguments)

    native.start(state, settings)
    print(sum(net(native.observe, state, read) for read in reads("/motion", files, read_samples * MOTION_BYTES)))

    native.start(state, settings)
    spent = fed = logged = 0
    for read in reads("/fifo", files, read_samples * FIFO_SAMPLE_BYTES):
        fed += read_samples
        seconds, micros = divmod(fed * settings[1] // 1000, 1000000)
        spent += net(native.sight, state, seconds, micros, 2 * read_samples) + net(native.feed, state, read)
        while True:
            block[BLOCK_SAMPLES_AT] = 0
            spent += net(native.take, state, block)
            if not block[BLOCK_SAMPLES_AT]:
                break
            spent += net(native.stamp, block, 1)
            logged += block[BLOCK_SAMPLES_AT]
    native.peek(state, 0, block)
    print(spent, logged + block[BLOCK_SAMPLES_AT])
