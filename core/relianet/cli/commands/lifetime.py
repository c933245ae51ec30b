"""`relianet lifetime`."""

from argparse import ArgumentParser, Namespace

from relianet.analysis.lifetime import lifetime_analysis, require_lifetimes
from relianet.analysis.repair.rates import require_repair
from relianet.analysis.repair.result import (
    RepairResult,
    downtime_figure,
    frequency_figure,
    probability_figure,
    time_figure,
)
from relianet.cli.common import Answer, answer, complete_system, limits_of
from relianet.cli.dependence import if_independent
from relianet.cli.options import add_limit_options, add_system_options
from relianet.errors import InputError, Mend, located
from relianet.model.interpretation import DOWNTIME
from relianet.model.network import Network
from relianet.model.queries import require_structure
from relianet.model.system import System
from relianet.model.units import HOURS, rate_text, time_text
from relianet.wording import probability_text


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    command.add_argument(
        "--repair",
        action="store_true",
        help="count the repair times: availability, outages, and the time to the first failure",
    )
    add_limit_options(command)


def _require(system: System) -> None:
    require_structure(system)
    require_lifetimes(system)


def _require_with_repair(system: System) -> None:
    require_structure(system)
    try:
        require_repair(system)
    except InputError as error:
        if error.mend is not Mend.GIVE_REPAIR_TIME:
            raise
        # The usual hint offers --time in place of a repair time, which would not help here.
        hint = " For links, use --repair-hours." * isinstance(system, Network)
        raise InputError(f"{error}{hint}") from None


def run(options: Namespace) -> Answer:
    if options.repair:
        return _run_with_repair(options)
    system = complete_system(options, _require)
    with limits_of(options) as limits, located(options.system):
        result = lifetime_analysis(system, times=[], **limits)
    lives = {"MTTF": result.mttf, "B10 life": result.b10_life, "Median life": result.median_life}
    shown = {name: time_text(value, result.time_unit, 8) for name, value in lives.items()}
    if result.mttf_if_independent is not None:
        shown["MTTF if independent"] = time_text(result.mttf_if_independent, result.time_unit, 8)
    if result.reliability is not None and result.unreliability is not None:
        shown[f"Reliability at {time_text(result.time, result.time_unit)}"] = probability_text(
            result.reliability, result.unreliability, 13
        )
        shown["Hazard"] = rate_text(result.hazard, result.time_unit, 8)
    return answer(system, result, shown)


def _run_with_repair(options: Namespace) -> Answer:
    system = complete_system(options, _require_with_repair)
    with limits_of(options) as limits, located(options.system):
        result = lifetime_analysis(system, repair=True, times=[], **limits)
    return answer(system, result, _repair_lines(result))


def _repair_lines(result: RepairResult) -> dict[str, str]:
    shown = {
        "Availability": probability_figure(result, "availability", "unavailability", 10),
        DOWNTIME: downtime_figure(result),
        "Failure frequency": frequency_figure(result, 8),
        "Mean up time": time_figure(result, "mean_up_time", 8),
        "Mean down time": time_figure(result, "mean_down_time", 8, HOURS),
        "Mean time to first failure": time_figure(result, "mttf", 8),
    }
    if result.time is not None:
        at = f"at {time_text(result.time, result.time_unit)}"
        shown |= {
            f"Reliability {at}": probability_figure(result, "reliability", "unreliability", 10),
            f"Availability {at}": probability_figure(
                result, "point_availability", "point_unavailability", 10
            ),
        }
    if (plain := result.unavailability_if_independent) is not None:
        ends = result.intervals.get("unavailability_if_independent", (plain, plain))
        shown |= if_independent(ends, True)
        shown["First failure if independent"] = time_figure(result, "mttf_if_independent", 8)
    return shown
