"""The state of a biped, robot or person: trunk tilt, and the height and velocity of the centre of mass."""

from .body import Biped
from .person import person_balance
from .result import Balance
from .robot import robot_balance

__all__ = ["Balance", "Biped", "person_balance", "robot_balance"]
