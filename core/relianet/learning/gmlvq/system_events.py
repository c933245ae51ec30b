"""Training data from a system: its minimal path sets or cut sets are the events."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.errors import InputError, Mend, advice_when_too_large
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.build import coherent_bdd_of
from relianet.exact.bdd.zdd import (
    count_sets,
    log_weights,
    minimal_sets_zdd,
    most_probable_sets,
    total_probability,
)
from relianet.model.dependence import on_idle_groups
from relianet.model.event_table import MOST_EVENTS, EventTable
from relianet.model.interpretation import is_availability, measure_names
from relianet.model.queries import components, probabilities, require_structure, without_reliability
from relianet.model.system import System
from relianet.model.validation import check_choice, check_count
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.wording import count_text

EVENTS = ("cuts", "paths")
MOST_SAMPLES = 100_000
_CASES_AT_ONCE = 20
_BYTES_PER_FEATURE = 64
_TOO_LARGE = (
    "GMLVQ needs the exact answer for each sample. Monte Carlo and bounds suit larger systems."
)


@dataclass(frozen=True, eq=False)
class SystemEvents:
    """The minimal sets of a system that serve as events.

    `union` is the BDD of the union of all events. Its variable is true when the component is up for
    paths, and down for cuts. `family` is the ZDD of all minimal sets. `members` has a row for each
    set that was kept, and a column for each variable. `is_whole` says that all sets were kept.
    """

    system: System
    kind: str
    union: Bdd
    family: Bdd
    members: Flags
    is_whole: bool

    @cached_property
    def measure(self) -> str:
        return _measure(self.system, self.kind)

    @cached_property
    def feature_members(self) -> Flags:
        """The components of each feature: of each set, and then of each two together."""
        return np.array([*self.members, *(a | b for a, b in combinations(self.members, 2))])

    def set_names(self) -> tuple[str, ...]:
        names = list(components(self.system))
        place = {name: index for index, name in enumerate(names)}
        places = np.array([place[name] for name in self.union.names])
        texts = [_set_text(names, np.sort(places[row])) for row in self.members]
        # Names that hold commas could make two sets read alike.
        return tuple(
            f"{{{text}}}" + (f" {number}" if texts.count(text) > 1 else "")
            for number, text in enumerate(texts, start=1)
        )

    def table(
        self, true: Floats, false: Floats, limits: RunLimits, **details: object
    ) -> EventTable:
        """A row for each row of the probabilities that the variables are `true`, and `false`."""
        features = np.stack([true[:, held].prod(axis=1) for held in self.feature_members], axis=1)
        tau, complement, omitted = (np.zeros(len(true)) for _ in range(3))
        for start in range(0, len(true), _CASES_AT_ONCE):
            limits.report(start / len(true), f"Finding the exact {self.measure} of each sample")
            rows = slice(start, start + _CASES_AT_ONCE)
            tau[rows], complement[rows] = self.union.probabilities(true[rows], false[rows])
            if not self.is_whole:
                kept = features[rows, : len(self.members)].sum(axis=1)
                omitted[rows] = np.clip(total_probability(self.family, true[rows]) - kept, 0, 1)
        return EventTable(
            self.set_names(),
            features,
            tau=tau,
            complement=complement,
            omitted=None if self.is_whole else omitted,
            origin=TableOrigin(self, true),
            **details,  # type: ignore[arg-type]
        )

    def table_for(self, design: System, limits: RunLimits) -> EventTable:
        """The one row of a system with this structure, at its own reliabilities."""
        own = probabilities(design)
        if own.keys() != components(self.system).keys() or not self._has_structure(design, limits):
            raise InputError(
                "this design has another structure than the system that the model learned. "
                "Learn the levels again."
            )
        p, q = (values[None] for values in self.union.by_level(own))
        return self.table(*((p, q) if self.kind == "paths" else (q, p)), limits, name=design.name)

    def _has_structure(self, design: System, limits: RunLimits) -> bool:
        """Compares the two reliability polynomials at random points, near 0, ½ and 1."""
        if design is self.system:
            return True
        other = _union_of(design, self.kind, limits)
        draws = np.random.default_rng(0).uniform(0.5, 1, (3, len(other.names)))
        true = np.vstack([0.1 * draws[0], draws[1] - 0.25, 1 - 0.1 * draws[2]])
        column = {name: index for index, name in enumerate(other.names)}
        same = true[:, [column[name] for name in self.union.names]]
        answers = other.probabilities(true, 1 - true), self.union.probabilities(same, 1 - same)
        return bool(np.allclose(*answers, rtol=1e-10, atol=0))


@dataclass(frozen=True, eq=False)
class TableOrigin:
    """What a table was made from: the events, and the variables' probabilities in each row."""

    events: SystemEvents
    probabilities: Floats


def sample_events(
    system: System,
    *,
    events: str = "cuts",
    span: tuple[float, float] | None = None,
    samples: int = 500,
    most: int = 15,
    seed: int = 0,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> EventTable:
    """Make a data set for `learn_levels` from the minimal cut sets or path sets of a system.

    Each sample gives every component a random probability. Its features are the probabilities
    that each minimal set occurs, and each pair of them [1]_. Its τ is the exact probability that
    at least one set occurs: the unreliability for cut sets, and the reliability for path sets.

    Parameters
    ----------
    system : System
        A coherent system. Its components need no reliabilities.
    events : {"cuts", "paths"}, default="cuts"
        Which minimal sets are the events.
    span : tuple of (float, float), default=None
        The range from which each component's value is drawn uniformly: its failure probability for
        "cuts", and its reliability for "paths". By default, the failure probabilities range from
        half the system's smallest to twice its largest, but at most halfway from that to 1.
    samples : int, default=500
        The number of samples, from 20 to 100,000.
    most : int, default=15
        The most sets to keep as events, from 2 to 60. The most probable ones are kept, and τ is
        still that of the whole system.
    seed : int, default=0
        The same seed gives the same result.
    seconds : float, default=None
        The time limit. By default there is none.
    memory_gb : float, default=None
        The memory limit in gigabytes. By default it is 4, or less if less is free.
    progress : callable, default=None
        Called with a `Progress` from time to time. It may raise `CancelledError`.

    Returns
    -------
    EventTable
        The samples, with their `tau`.

    Raises
    ------
    InputError
        If a setting is out of range, or the system is not coherent or has fewer than two such
        sets. If the other kind of set may serve, its `mend` is `Mend.USE_OTHER_EVENTS`.
    LimitExceededError
        If the work exceeds the time limit or the memory limit.

    Notes
    -----
    It builds the system's binary decision diagram (BDD), which can grow exponentially with the
    system. Each sample then takes time proportional to the size of the BDD.

    References
    ----------
    .. [1] K. Dohmen, M. Lange-Geisler and T. Villmann, "Learning of Probability Estimates for
       System and Network Reliability Analysis by means of Matrix Learning Vector Quantization",
       ESANN, 2025.

    Examples
    --------
    >>> import relianet
    >>> data = relianet.sample_events(relianet.load("directed-bridge"), events="paths")
    >>> data.events
    ('{x1, x3, x5}', '{x1, x4}', '{x2, x5}')
    >>> data.features.shape
    (500, 6)
    """
    require_structure(system)
    check_choice(events, EVENTS, "kind of event")
    check_count(samples, "the number of samples", 20, MOST_SAMPLES)
    check_count(most, "the number of sets to keep", 2, MOST_EVENTS)
    check_count(seed, "the seed", least=0)
    low, high = _checked(usual_span(system, events) if span is None else span)
    limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large("samples to learn from", _TOO_LARGE):
        found, notes = _most_probable_sets(
            system, events, (low + high) / 2, most, limits.share(0, 0.5)
        )
        names = found.union.names
        limits.require_memory(
            _BYTES_PER_FEATURE * samples * (len(found.feature_members) + len(names))
        )
        # Drawn in the system's order, so that a seed does not depend on the BDD's.
        column = {name: index for index, name in enumerate(components(system))}
        shares = np.random.default_rng(seed).random((samples, len(column)))
        shares = shares[:, [column[name] for name in names]]
        true, false = low + (high - low) * shares, (1 - high) + (high - low) * (1 - shares)
        return found.table(
            true,
            false,
            limits.share(0.5, 1),
            name=system.name,
            notes=(*on_idle_groups(system), *notes),
        )


def usual_span(system: System, events: str) -> tuple[float, float]:
    """Failure probabilities from half the system's least to twice its greatest."""
    own = [] if without_reliability(system) else [c.q for c in probabilities(system).values()]
    own = [q for q in own if 0 < q < 1] or [0.1]
    low, high = (float(f"{q:.2g}") for q in (min(own) / 2, min(2 * max(own), (1 + max(own)) / 2)))
    return (low, high) if events == "cuts" else (round(1 - high, 16), round(1 - low, 16))


def _measure(system: System, kind: str) -> str:
    """What the probability of the union of the system's cuts, or of its paths, is called."""
    return measure_names(is_availability(system))[kind == "cuts"].lower()


def _set_text(names: list[str], places: Integers) -> str:
    """Five or more neighbours in the system's order are given by their ends."""
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    return ", ".join(
        f"{names[run[0]]} … {names[run[-1]]}" if len(run) > 4 else ", ".join(names[i] for i in run)
        for run in runs
    )


def _checked(span: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, span)
    except (TypeError, ValueError):
        raise InputError(f"the range {span!r} is not two numbers. Give its two ends.") from None
    if low == high:
        raise InputError(
            f"the range from {low:.15g} to {high:.15g} has zero width, so all samples would be the "
            "same. Widen it."
        )
    if not 0 <= low < high <= 1:
        raise InputError(
            f"the range from {low:.15g} to {high:.15g} is not possible. "
            "Give two probabilities from 0 to 1, the lower first."
        )
    return low, high


def _union_of(system: System, kind: str, limits: RunLimits) -> Bdd:
    works = coherent_bdd_of(system, limits)
    return works if kind == "paths" else works.dual()


def _most_probable_sets(
    system: System, kind: str, middle: float, most: int, limits: RunLimits
) -> tuple[SystemEvents, tuple[str, ...]]:
    union = _union_of(system, kind, limits.share(0, 0.5))
    family = minimal_sets_zdd(union, limits.share(0.5, 1))
    if (count := count_sets(family)) < 2:
        other = "cuts" if kind == "paths" else "paths"
        if len(union.rows) <= 2:
            raise InputError("this system always works or always fails, so it has no levels.")
        if len(union.rows) == 3:
            raise InputError(
                "only one component matters in this system, so there is nothing to learn. Add "
                "components, or open a sample system."
            )
        raise InputError(
            f"this system has only one minimal {kind[:-1]}, whose probability is the "
            f"{_measure(system, kind)} itself. Learn from its {other} instead, if it has several.",
            mend=Mend.USE_OTHER_EVENTS,
        )
    weights = np.full(len(union.names), min(middle, 0.999))
    if not without_reliability(system):
        # In the range all components are alike. The system's own values break the ties.
        own = union.by_level(probabilities(system))[kind == "cuts"]
        weights *= 1 + 1e-6 * own / (own.max() or 1)
    place = {name: index for index, name in enumerate(components(system))}
    sets = sorted(
        islice(most_probable_sets(family, log_weights(weights)), most),
        key=lambda levels: sorted(place[union.names[level]] for level in levels),
    )
    members = np.array([np.isin(np.arange(len(weights)), levels) for levels in sets])
    notes = (
        f"Of {count_text(count)} minimal {kind}, the classifier sees the {most} most probable. "
        f"Each sample's {_measure(system, kind)} is still that of the whole system.",
    )
    found = SystemEvents(system, kind, union, family, members, is_whole=count <= most)
    return found, () if found.is_whole else notes
