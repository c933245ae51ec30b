"""`optimize`, which checks its settings, chooses a solver and runs it."""

from relianet.errors import (
    InputError,
    LimitExceededError,
    TooLargeError,
    advice_when_too_large,
    limit_text,
)
from relianet.model.validation import check_choice, check_count
from relianet.optimization.problem.caveats import caveats
from relianet.optimization.problem.definition import DesignProblem
from relianet.optimization.problem.design_space import DesignSpace, design_space_of
from relianet.optimization.problem.evaluator import DesignEvaluator
from relianet.optimization.reporting import SolverRun
from relianet.optimization.result import OptimizationResult
from relianet.optimization.solvers import local_search
from relianet.optimization.solvers.evaluation_log import EvaluationLog
from relianet.optimization.solvers.exact_solver import design_count, solve_exactly
from relianet.optimization.solvers.genetic import search_by_ga
from relianet.optimization.solvers.population import STARTS, PopulationSettings, StopReason
from relianet.optimization.solvers.svm_is import search_by_svm
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

SOLVERS = ("auto", "exact", "svm-is", "ga")
DEFAULT_POPULATION, MOST_POPULATION, DEFAULT_PATIENCE = 200, 5000, 15
DEFAULT_GENERATIONS, MOST_GENERATIONS = 300, 10_000
_SECONDS_FOR_A_PROOF = 60.0
_FEW_DESIGNS = 2000
# The exact solver winds up by itself when so little time is left.
_LAST_SECONDS = 0.05


def optimize(
    problem: DesignProblem,
    *,
    method: str = "auto",
    population: int = DEFAULT_POPULATION,
    p0: float = 0.5,
    start: str = "latin",
    generations: int = DEFAULT_GENERATIONS,
    patience: int = DEFAULT_PATIENCE,
    polish: bool = True,
    seed: int = 0,
    workers: int | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> OptimizationResult:
    """Find the best design for a redundancy allocation problem.

    The design that is returned has always been checked against the problem's own limits, whichever
    solver found it. If no feasible design is found, the result says what stands in the way.

    Parameters
    ----------
    problem : DesignProblem
        The problem.
    method : {"auto", "exact", "svm-is", "ga"}, default="auto"
        "exact" proves that its design is optimal, or gives a lower bound on the objective.
        "svm-is" is SVM-assisted importance sampling [1]_, and "ga" is the genetic algorithm of
        pymoo [2]_. "auto" takes "exact", unless the system or a limit is a function and there are
        more than 2,000 designs, as there are with any range of reliability. Then it takes "svm-is".
    population : int, default=200
        The number of designs in a generation of "svm-is" or "ga", from 10 to 5,000.
    p0 : float, default=0.5
        The fraction of a generation's feasible designs that "svm-is" labels inferior, strictly
        between 0 and 1.
    start : {"latin", "sobol"}, default="latin"
        Whether the initial population is a Latin hypercube sample or a Sobol sequence.
    generations : int, default=300
        The most generations, from 1 to 10,000. The result's `stopped_by` says if they ran out.
    patience : int, default=15
        A population ends after so many generations in a row without an improvement of a relative
        1e-6. That ends the search, unless "svm-is" starts anew, as it may in the first third of
        its generations.
    polish : bool, default=True
        Whether "svm-is" and "ga" end with a local search from their best design. It changes one
        or two subsystems at a time, and allocates the unit reliabilities by SLSQP [3]_.
    seed : int, default=0
        The seed of the searches' random numbers.
    workers : int, optional
        The number of threads that evaluate designs. By default there is one for each core, but
        functions of your own are called from a single thread.
    seconds : float, optional
        The time limit. By default it is 60 for the exact solver, and there is none for the others.
        When it is reached, the best design so far is returned.
    memory_gb : float, optional
        The memory limit in gigabytes, by default 4. When it is reached, the best design so far is
        returned.
    progress : callable, optional
        Called with a `Progress` from time to time. Once a feasible design is known, its `partial`
        is the `OptimizationResult` so far. An exception from it stops the work.

    Returns
    -------
    OptimizationResult
        The best design, its reliability and uses, and whether it is proven optimal.

    Raises
    ------
    InputError
        If a setting is out of range, if the system is incomplete or not coherent, if a formula
        lacks a value or is not finite for some choice, or if "exact" is asked for a problem that
        has both a function and a range of unit reliability. Also if the system has scenarios, or
        if a subsystem would make the members of a common cause unlike.
    TooLargeError
        If the time or the memory runs out before any design is evaluated, as when the system's
        BDD is too large.

    See Also
    --------
    plan_upgrades : What to add to an existing network, including new links.
    cost_curve : What a larger or a smaller budget would buy.

    Notes
    -----
    Unless the system is a function, every solver first reduces it and builds a binary decision
    diagram (BDD) of each block that is left. Evaluating a design then takes time linear in those.

    The exact solver is a dynamic program over the levels of a BDD, with pruning by bounds and by
    dominance. Its time is exponential in the number of subsystems at worst. On a meshed network it
    searches and bounds by the likeliest cuts instead, as `plan_upgrades` does. If the system or a
    limit is a function, it evaluates every design. "svm-is" and "ga" evaluate at most
    ``population * generations`` designs before the polish, and prove nothing.

    References
    ----------
    .. [1] C. Ling, J. Lei and W. Kuo, "Support Vector Machine-Assisted Importance Sampling for
       Optimal Reliability Design", Applied Sciences 12, 12750, 2022.
    .. [2] J. Blank and K. Deb, "pymoo: Multi-Objective Optimization in Python", IEEE Access 8,
       89497-89509, 2020.
    .. [3] D. Kraft, "A Software Package for Sequential Quadratic Programming", technical report
       DFVLR-FB 88-28, 1988.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.optimize(relianet.load_problem("series-2"))
    >>> round(result.reliability, 6), result.proven_optimal
    (0.971999, True)
    >>> [choice.units for choice in result.design.values()]
    [3, 3]
    """
    if not isinstance(problem, DesignProblem):
        raise InputError("a DesignProblem is needed. load_problem and budget_problem make one.")
    settings = PopulationSettings(population, p0, start, generations, patience, seed)
    _check(method, settings, workers)
    space = design_space_of(problem)
    method = _default_solver(space) if method == "auto" else method
    if method == "exact" and seconds is None:
        seconds = _SECONDS_FOR_A_PROOF
    run_limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large("design", "Allow it more, or simplify the system."):
        log = EvaluationLog(DesignEvaluator(space, workers, run_limits))
        run = SolverRun(log, method, settings, run_limits, notes=caveats(space))
        log.report = run.report
        try:
            run.stopped_by = _search(run, settings, polish)
        except TooLargeError as error:
            if log.best is None:
                raise
            run.stopped_by = "memory"
            if isinstance(error, LimitExceededError):
                run.stopped_by = "time" if error.resource == "time" else "memory"
                reason = f", at its {limit_text(error.resource, error.limit)}."
            else:
                reason = f": {error}"
            run.notes.append(f"The search stopped with the best design so far{reason}")
        log.report = lambda *_: None
        return run.result(is_final=True)


def _default_solver(space: DesignSpace) -> str:
    return "exact" if space.is_separable or design_count(space) <= _FEW_DESIGNS else "svm-is"


def _search(run: SolverRun, settings: PopulationSettings, polish: bool) -> StopReason:
    log = run.log
    if run.method == "exact" or not len(log.space.free):
        solve_exactly(log, run.proof, run.run_limits, settings.seed)
        if run.proof.is_complete(log):
            return "proof" if log.space.is_separable else "enumeration"
        return "time" if run.run_limits.remaining < _LAST_SECONDS else "bound"
    if run.method == "ga":
        reason = search_by_ga(log, settings)
    else:
        reason = search_by_svm(log, settings, run.generations)
    starts = [log.best]
    if not log.history:
        # No feasible design was found, so the polish also starts from the one likeliest to fit.
        starts.append(log.evaluate(log.space.cheapest()[None]))
    if polish:
        log.is_polishing = True
        log.report(None, "Trying small changes to the best design")
        for start in filter(None, starts):
            local_search.polish(log, start)
    return reason


def _check(method: str, settings: PopulationSettings, workers: int | None) -> None:
    check_choice(method, SOLVERS, "solver")
    check_choice(settings.start, STARTS, "start")
    check_count(settings.population, "the population", 10, MOST_POPULATION)
    check_count(settings.generations, "the number of generations", 1, MOST_GENERATIONS)
    check_count(settings.patience, "the patience")
    check_count(settings.seed, "the seed", 0, 2**32 - 1)
    check_count(1 if workers is None else workers, "the number of workers")
    if not 0 < settings.p0 < 1:
        raise InputError(f"p0 is {settings.p0:g}. Give a fraction between 0 and 1, such as 0.5.")
