"""A system with some components forced up or down."""

from collections.abc import Collection

from relianet.errors import InputError
from relianet.model.dependence import with_fixed_values
from relianet.model.probability import Probability
from relianet.model.queries import AnySystem
from relianet.wording import listed


def forced(system: AnySystem, *, up: Collection[str] = (), down: Collection[str] = ()) -> AnySystem:
    """Return a copy of a system with some components forced up or down.

    Any method can be run on the copy to answer a what-if question. Its reliability is that of the
    system, conditional on the states of those components.

    Parameters
    ----------
    system : System
        A system of any kind. It is not changed.
    up : str or collection of str, default=()
        The names of the components that never fail by themselves. Their groups still take them
        down.
    down : str or collection of str, default=()
        The names of the components that have failed.

    Returns
    -------
    System
        A system of the same kind, in which those components have a reliability of 1 or 0 and no
        other failure data.

    Raises
    ------
    InputError
        If a name is not that of a component, or is in both `up` and `down`.

    Examples
    --------
    >>> import relianet
    >>> without_x3 = relianet.forced(relianet.load("bridge"), down="x3")
    >>> round(relianet.exact_reliability(without_x3).reliability, 9)
    0.9639
    """
    up, down = ([names] if isinstance(names, str) else list(names) for names in (up, down))
    if both := [name for name in up if name in down]:
        raise InputError(f"{listed(both)} cannot be both up and down. Choose one.")
    values = dict.fromkeys(up, Probability(1.0, 0.0)) | dict.fromkeys(down, Probability(0.0, 1.0))
    return with_fixed_values(system, values)
