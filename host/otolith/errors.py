"""The one exception that users are meant to see."""


class OtolithError(Exception):
    """Bad input or a failed device. The message names the cause and the remedy."""
