"""Every preset gait, on a short walk with a turn."""

from functools import cache

from otolith.simulation import Gait, simulate_walk

GAITS = {
    "healthy": Gait(),
    "slow": Gait.at_speed(0.4),
    "fast": Gait.at_speed(1.9),
    "limping": Gait(limp=1),
    "shuffling": Gait.shuffling(),
    "toe_first": Gait.toe_first(),
    "running": Gait.running(),
    "stairs_up": Gait.stairs_up(),
    "stairs_down": Gait.stairs_down(),
}


@cache
def short_walk(name):
    return simulate_walk(GAITS[name], strides=6, turns_deg={2: 90}, standing_s=0.5, seed=1)
