"""The BDD of any system. Its variables are true when their components are up."""

from pkgutil import resolve_name

from relianet.errors import InputError
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.composition import composed_bdd
from relianet.exact.bdd.manager import BddManager
from relianet.model.dependence import causes_of, has_groups, refuse_scenarios
from relianet.model.kinds import kind_of
from relianet.model.queries import components, require_structure
from relianet.model.system import System
from relianet.runtime.limits import RunLimits


def bdd_of(system: System, limits: RunLimits) -> Bdd:
    require_structure(system)
    refuse_scenarios(system, "this analysis")
    if has_groups(system):
        (base, rows), names = causes_of(system), list(components(system))
        causes = {
            own: [names[r] for r in rs] for own, rs in zip(components(base), rows, strict=True)
        }
        plain = bdd_of(base, limits.share(0, 0.5))
        return composed_bdd(plain, [causes[name] for name in plain.names], limits.share(0.5, 1))
    limits.report(0, "Building the decision diagram")
    bdd: Bdd = resolve_name(kind_of(system).bdd_builder)(system, limits)
    return bdd


def coherent_bdd_of(system: System, limits: RunLimits) -> Bdd:
    """The same, for analyses that need a coherent system. Raises `InputError` for any other."""
    bdd = bdd_of(system, limits)
    if not kind_of(system).is_always_coherent:
        manager = BddManager(len(bdd.names), limits)
        copies = bdd.copied_into(manager)
        for level, _, lows, highs in bdd.layers():
            if (manager.and_(copies[lows], copies[highs]) != copies[lows]).any():
                raise InputError(
                    f'repairing "{bdd.names[level]}" can make this system fail, so it is not '
                    "coherent. Its exact reliability, formula and state table can still be found."
                )
    return bdd
