"""A design in words and as a table: its changed subsystems first, and links by their ends."""

import pandas as pd

from relianet import OptimizationResult
from relianet.model.interpretation import measure_names
from relianet.model.link_names import link_names
from relianet.optimization.problem.design_space import own_probabilities
from relianet.wording import counted, listed, probability_text, quoted
from relianet_ui.widgets.figures import DIGITS
from relianet_ui.widgets.named_tables import with_names
from relianet_ui.widgets.result_tables import tables_of

_MOST_NAMED = 3


def design_sentence(result: OptimizationResult) -> str:
    problem, names = result.problem, link_names(result.problem.system)
    measure = measure_names(result.is_availability)[0].lower()
    p, q = result.reliability, result.unreliability
    assert p is not None and q is not None
    doubled = [name for name in changed_first(result) if result.design[name].units > 1]
    spares = counted(sum(result.design[name].units - 1 for name in doubled), "spare unit")
    where = (
        listed([names[name] for name in doubled])
        if len(doubled) <= _MOST_NAMED
        else f"{len(doubled):,} of {len(result.design):,} subsystems"
    )
    what = f"{spares} in {where}" if doubled else "no spare unit"
    reached = f"its {measure} is {probability_text(p, q, DIGITS)}"
    if not result.proven_optimal:
        design = "This design"
    elif problem.minimize:
        design = f"The design with the least {quoted(problem.minimize)} that is reliable enough"
    else:
        design = "The best design within the limits"
    return f"{design} has {what}, and {reached}."


def changed_first(result: OptimizationResult) -> list[str]:
    """A subsystem is unchanged if it is one unit of the kind that the problem starts from."""
    own = own_probabilities(result.problem)
    given = {s.component: s.reliability or own.get(s.component) for s in result.problem.subsystems}

    def rank(name: str) -> tuple[bool, int]:
        choice, unit = result.design[name], given[name]
        is_same_unit = not choice.types and (not unit or choice.unit_reliability == unit.p)
        return choice.units == 1 and is_same_unit, -choice.units

    return sorted(result.design, key=rank)


def design_table(result: OptimizationResult) -> pd.DataFrame:
    """For the download: the ids, and beside them the names if they differ."""
    order, names = changed_first(result), link_names(result.problem.system)
    table = tables_of(result)["design"].set_index("subsystem").loc[order].reset_index()
    return with_names(table, "subsystem", (names[part] for part in order)) if names else table


def shown_design_table(result: OptimizationResult) -> pd.DataFrame:
    table = design_table(result)
    if "name" in table:
        table["subsystem"] = table.pop("name")
    works, fails = map(str.lower, measure_names(result.is_availability))
    titles = {"unit_reliability": f"{works} of a unit", "unreliability": f"{fails} of all units"}
    return table.drop(columns="reliability", errors="ignore").rename(columns=titles)
