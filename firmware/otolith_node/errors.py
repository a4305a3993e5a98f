class Refusal(Exception):
    """A request that the node will not carry out. The host shows the text to the user."""
