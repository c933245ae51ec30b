"""The order in which a sweep decides the links. Its cost is exponential in the frontier's width."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from relianet.budget import Budget
from relianet.compiled import Integers
from relianet.exact.beam import Adjacency, beam_search
from relianet.exact.cost import frontier_widths, sweep_cost, work_per_state
from relianet.exact.problem import Problem
from relianet.exact.steps import WIDEST_FRONTIER

# Effort is counted in states, not seconds, so that the order never depends on the machine.
_SHARE_FOR_SEARCH = 0.2
_STATES_PER_BEAM_VISIT = 1.5
_STATES_PER_TRIAL = 20_000
MOST_EFFORT = 1e8
_WIDEST_BEAM = 256
_TRIALS_PER_BEAM_WIDTH = 6


def ordered(problem: Problem, budget: Budget, most_effort: float = MOST_EFFORT) -> Problem:
    """The problem with its links in a good order, found with an effort that fits its size."""
    graph = _adjacency(problem)
    random = np.random.default_rng(0)
    best, best_cost, width, spent = problem, np.inf, 0, 0.0

    def consider(nodes: Integers) -> None:
        nonlocal best, best_cost, width
        links = _link_order(problem, nodes)
        for candidate in (problem.in_order(links[::-1]), problem.in_order(links)):
            if (cost := sweep_cost(candidate)) < best_cost:
                best, best_cost = candidate, cost
                width = min(int(frontier_widths(best).max()), WIDEST_FRONTIER)

    outward = _breadth_first(graph, problem.root)
    consider(outward)
    for beam, start in _trials(problem, int(outward[-1]), random):
        spent += _STATES_PER_TRIAL + problem.link_count * (
            30 + _STATES_PER_BEAM_VISIT * beam * width
        )
        if spent > min(_SHARE_FOR_SEARCH * best_cost * work_per_state(problem), most_effort):
            break
        budget.check()
        if start is None:
            start = int(random.choice([best.tails[0], best.heads[-1]]))
        nodes = beam_search(graph, start, beam, random) if beam else _breadth_first(graph, start)
        if len(nodes):
            consider(nodes)
    return best


def breadth_first_from_the_edge(problem: Problem) -> Problem:
    graph = _adjacency(problem)
    far_node = int(_breadth_first(graph, problem.root)[-1])
    return problem.in_order(_link_order(problem, _breadth_first(graph, far_node)))


def _trials(
    problem: Problem, far_node: int, random: np.random.Generator
) -> Iterator[tuple[int, int | None]]:
    """Beam widths and start nodes. Width 0 is breadth first; None is an end of the best order."""
    yield from ((0, far_node), (1, problem.root), (1, far_node), (0, None))
    for doubling in count(1):
        beam = min(2**doubling, _WIDEST_BEAM)
        yield beam, None
        for _ in range(_TRIALS_PER_BEAM_WIDTH - 2):
            yield beam, int(random.integers(problem.node_count))
        yield beam, problem.root if doubling % 2 else None


def _adjacency(problem: Problem) -> Adjacency:
    nodes = problem.node_count
    pairs, pair_of = np.unique(
        np.concatenate(
            [problem.tails * nodes + problem.heads, problem.heads * nodes + problem.tails]
        ),
        return_inverse=True,
    )
    always = np.ones(problem.link_count, np.bool_)
    leads_out, leads_in = np.zeros((2, len(pairs)), np.int64)
    leads_out[pair_of[np.concatenate([always, problem.two_way])]] = 1
    leads_in[pair_of[np.concatenate([problem.two_way, always])]] = 1
    starts = np.searchsorted(pairs // nodes, np.arange(nodes + 1))
    ins, outs = np.add.reduceat(leads_in, starts[:-1]), np.add.reduceat(leads_out, starts[:-1])
    if problem.is_two_way and problem.is_target.sum() == 1:
        # Two terminals weigh on the states even after they have left the frontier.
        ins, outs = ins + problem.is_terminal, outs + problem.is_terminal
    is_root = np.arange(nodes) == problem.root
    return Adjacency(
        starts,
        pairs % nodes,
        leads_out,
        leads_in,
        ins,
        outs,
        ins + is_root,
        outs + problem.is_target,
    )


def _breadth_first(graph: Adjacency, start: int) -> Integers:
    """Cuthill–McKee order: nearest nodes first, and among a node's neighbours the least linked."""
    starts, neighbours = graph.starts.tolist(), graph.neighbours.tolist()
    degrees = np.diff(graph.starts).tolist()
    order, seen = [start], {start}
    for node in order:
        fresh = [
            other for other in neighbours[starts[node] : starts[node + 1]] if other not in seen
        ]
        seen.update(fresh)
        order += sorted(fresh, key=degrees.__getitem__)
    return np.array(order)


def _link_order(problem: Problem, nodes: Integers) -> Integers:
    """Each node's links back to earlier nodes in turn, first those that let a node leave."""
    place = np.argsort(nodes)
    earlier, later = np.sort([place[problem.tails], place[problem.heads]], axis=0)
    done_at = np.zeros(problem.node_count, np.int64)
    np.maximum.at(done_at, earlier, later)
    return np.lexsort((earlier, done_at[earlier], later))
