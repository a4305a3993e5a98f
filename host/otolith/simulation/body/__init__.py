"""A kinematic model of a walking person, and of the sensors that they wear.

It shares no conventions code with the analysis, so that a wrong sign cannot cancel out.
"""
