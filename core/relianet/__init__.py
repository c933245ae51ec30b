"""Network and system reliability. The names in `__all__` are the public API."""

from relianet.analysis.enumeration import (
    InclusionExclusionResult,
    StateTableResult,
    inclusion_exclusion,
    state_table,
)
from relianet.analysis.formula import FormulaResult, reliability_formula
from relianet.analysis.importance import Importance, ImportanceResult, component_importance
from relianet.analysis.lifetime import LifetimeResult, lifetime_analysis
from relianet.analysis.polynomial import PolynomialResult, reliability_polynomial
from relianet.analysis.sets import SetsResult, minimal_sets
from relianet.analysis.what_if import forced
from relianet.bounds.result import BoundsResult
from relianet.bounds.solve import reliability_bounds
from relianet.errors import CancelledError, InputError, RelianetError, TooLargeError
from relianet.exact.solve import ExactResult, exact_reliability
from relianet.io.loading import load, save
from relianet.io.loading_states import load_states
from relianet.learning.completion import complete_states
from relianet.learning.completion_result import CompletionResult
from relianet.learning.frequent_study import FrequentStatesResult, frequent_states_study
from relianet.learning.records import observe
from relianet.learning.sampled_study import SampledStatesResult, sampled_states_study
from relianet.learning.svm_mc import svm_mc
from relianet.learning.svm_mc_result import SvmMcResult
from relianet.model.lifetime import Lifetime
from relianet.model.network import BlockDiagram, Link, Network, Node, Rule
from relianet.model.observations import Observations
from relianet.model.parts import Component, System
from relianet.model.probability import Probability
from relianet.model.structures import FunctionSystem, KOutOfN, SetSystem
from relianet.progress import Progress
from relianet.simulation.result import Estimate, SimulationResult
from relianet.simulation.solve import simulate

__all__ = [
    "BlockDiagram",
    "BoundsResult",
    "CancelledError",
    "CompletionResult",
    "Component",
    "Estimate",
    "ExactResult",
    "FormulaResult",
    "FrequentStatesResult",
    "FunctionSystem",
    "Importance",
    "ImportanceResult",
    "InclusionExclusionResult",
    "InputError",
    "KOutOfN",
    "Lifetime",
    "LifetimeResult",
    "Link",
    "Network",
    "Node",
    "Observations",
    "PolynomialResult",
    "Probability",
    "Progress",
    "RelianetError",
    "Rule",
    "SampledStatesResult",
    "SetSystem",
    "SetsResult",
    "SimulationResult",
    "StateTableResult",
    "SvmMcResult",
    "System",
    "TooLargeError",
    "complete_states",
    "component_importance",
    "exact_reliability",
    "forced",
    "frequent_states_study",
    "inclusion_exclusion",
    "lifetime_analysis",
    "load",
    "load_states",
    "minimal_sets",
    "observe",
    "reliability_bounds",
    "reliability_formula",
    "reliability_polynomial",
    "sampled_states_study",
    "save",
    "simulate",
    "state_table",
    "svm_mc",
]
