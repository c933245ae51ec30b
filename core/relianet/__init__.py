"""Network and system reliability. The names in `__all__` are the public API."""

from relianet.bounds.result import BoundsResult
from relianet.bounds.solve import reliability_bounds
from relianet.errors import CancelledError, InputError, RelianetError, TooLargeError
from relianet.exact.solve import ExactResult, exact_reliability
from relianet.io.loading import load, save
from relianet.model.network import Link, Network, Node
from relianet.model.probability import Probability
from relianet.progress import Progress

__all__ = [
    "BoundsResult",
    "CancelledError",
    "ExactResult",
    "InputError",
    "Link",
    "Network",
    "Node",
    "Probability",
    "Progress",
    "RelianetError",
    "TooLargeError",
    "exact_reliability",
    "load",
    "reliability_bounds",
    "save",
]
