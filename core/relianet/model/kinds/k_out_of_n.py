"""k-out-of-n systems, plain and consecutive."""

from dataclasses import KW_ONLY, dataclass

from relianet.errors import InputError
from relianet.model.gates import START, SURE, Gate, Input
from relianet.model.kinds.kind import ListedKind, Outline, three_components
from relianet.model.system import ListedSystem
from relianet.model.validation import check_count
from relianet.wording import counted


@dataclass(frozen=True)
class KOutOfN(ListedSystem):
    """A k-out-of-n system, which works when at least k of its n components are up.

    Parameters
    ----------
    components : sequence of Component
        The n components. In a consecutive system, their order matters.
    k : int
        A number from 1 to n.
    name : str, default=""
        The title under which the system is shown.
    description : str, default=""
        Any text about it.
    mission_time : float, optional
        The time at which components that have a lifetime are evaluated.
    mission_time_unit : str, optional
        The unit of `mission_time`, such as "years". By default it is that of the answers.
    time_unit : str, optional
        The unit of the answers' times, and of the components' times that state none. By default
        the answers are in the unit of the first component that states one.
    as_availability : bool, default=False
        Whether the plain reliabilities of the components are long-run availabilities.
    notes : tuple of str, default=()
        What the reader of its file guessed, skipped or left unused. Notes are not saved, and do not
        count when systems are compared.
    risks : sequence of RiskGroup, default=()
        Shared risks and common causes. Each is one more component, which takes its members down.
    scenarios : sequence of RiskGroup, default=()
        Events of which at most one happens, each with what it destroys.
    counts_failures : bool, default=False
        If True, the system fails when at least k components are down (k-out-of-n:F). Otherwise it
        works when at least k are up (k-out-of-n:G).
    consecutive : bool, default=False
        Whether those k must stand next to each other in the list.

    Raises
    ------
    InputError
        If k is outside 1 to n, or a name occurs twice.

    Examples
    --------
    >>> import relianet
    >>> parts = [relianet.Component(name, relianet.Probability.from_p(0.9)) for name in "abc"]
    >>> round(relianet.exact_reliability(relianet.KOutOfN(parts, 2)).reliability, 12)
    0.972
    """

    k: int
    _: KW_ONLY
    counts_failures: bool = False
    consecutive: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count(self.k, "k")
        object.__setattr__(self, "k", int(self.k))
        if self.k > (size := len(self.components)):
            raise InputError(
                f"k is {self.k}, but the system has {counted(size, 'component')}. "
                "Lower k, or add components."
            )


class KOutOfNKind(ListedKind[KOutOfN]):
    name, label, system_type = "k-out-of-n", "k-out-of-n system", KOutOfN
    saved_fields = ("k", "counts_failures", "consecutive", "components")
    bdd_builder = "relianet.exact.bdd.set_bdd:k_out_of_n_bdd"
    exact_solver = "relianet.exact.k_out_of_n:k_out_of_n_probability"

    def requirement(self, system: KOutOfN) -> str:
        outcome, state = ("fails", "down") if system.counts_failures else ("works", "up")
        share = f"{system.k} of its {counted(len(system.components), 'component')}"
        share += " in a row" * system.consecutive
        return f"The system {outcome} when at least {share} are {state}."

    def gates(self, system: KOutOfN) -> list[Gate]:
        size, k = len(system.components), system.k
        stretches: list[Input] = [(START, row) for row in range(size)]
        if not system.consecutive:
            return [(SURE, size - k + 1 if system.counts_failures else k, stretches)]
        # Two overlapping stretches make a longer one, so k in a row take log k gates each.
        gates: list[Gate] = []
        length = 1
        while shift := min(length, k - length):
            pairs = list(zip(stretches, stretches[shift:], strict=False))
            stretches = [(len(gates) + number, SURE) for number in range(1, len(pairs) + 1)]
            gates += [(SURE, 1 if system.counts_failures else 2, pair) for pair in pairs]
            length += shift
        return [*gates, (SURE, len(stretches) if system.counts_failures else 1, stretches)]

    def example(self) -> KOutOfN:
        return KOutOfN(three_components(), 2)

    def outline(self, system: KOutOfN, most_blocks: int) -> Outline | None:
        k, names = system.k, list(self.components(system))
        starts = range(len(names) - k + 1)
        if not system.consecutive:
            return Outline("vote", [names], len(starts) if system.counts_failures else k)
        if k * len(starts) > most_blocks:
            return None
        return Outline(
            "cuts" if system.counts_failures else "paths", [names[i : i + k] for i in starts]
        )
