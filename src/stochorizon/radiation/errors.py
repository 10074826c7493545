"""Refusals that a caller may want to tell from other bad input."""

from stochorizon.errors import InputError


class BarrierError(InputError):
    """The method cannot radiate through this metric's barrier, though it may through another's."""


class NotAsymptoticallyFlatError(BarrierError):
    """The metric has no flat region far away, so there is no free wave to transmit to."""
