"""How two sensors across a joint were turned against each other, without drift."""

from .fit import JointFit, fit_joint

__all__ = ["JointFit", "fit_joint"]
