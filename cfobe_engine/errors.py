"""The engine's own exception."""


class SimulationError(Exception):
    """A valid scenario could not be computed. The message is meant for the user."""
