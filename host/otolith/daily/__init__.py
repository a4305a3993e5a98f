"""Days on the body: when a sensor was worn, and in what posture."""
