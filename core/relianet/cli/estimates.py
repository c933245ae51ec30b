"""The subcommands that sample or learn."""

from argparse import Namespace

import relianet
from relianet.cli.common import Answer, answer, complete_system, limits_of
from relianet.simulation.result import Estimate, estimate_texts
from relianet.wording import duration_text, number_text, probability_text


def simulate(options: Namespace) -> Answer:
    system = complete_system(options)
    with limits_of(options) as limits:
        result = relianet.simulate(
            system,
            method=options.method,
            samples=options.samples,
            rel_error=options.rel_error,
            seed=options.seed,
            workers=options.workers,
            **limits,
        )
    return answer(system, result, _figures(result) | {"Samples": f"{result.samples:,}"})


def svm_mc(options: Namespace) -> Answer:
    system = complete_system(options)
    with limits_of(options) as limits:
        result = relianet.svm_mc(
            system,
            train=options.train,
            audit=options.audit,
            kernel=options.kernel,
            active=not options.no_active,
            test_share=options.test_share,
            seed=options.seed,
            **limits,
        )
    raw, figures = (result.surrogate_reliability, result.surrogate_unreliability), result.to_dict()
    shown = _figures(result) | {
        "Surrogate alone": f"{probability_text(*raw)}, unreliability {raw[1]:.4g} (biased)",
        "True evaluations": f"{result.true_evaluations:,}",
        "Kernel": f"{figures['kernel']}, with {figures['support_vectors']:,} support vectors",
    }
    for name in ("sensitivity", "specificity", "accuracy"):
        shown[name.capitalize()] = number_text(figures[name], 3)
    shown["One evaluation"] = duration_text(figures["seconds_per_evaluation"], 2)
    shown["One prediction"] = duration_text(figures["seconds_per_prediction"], 2)
    return answer(system, result, shown)


def _figures(estimate: Estimate) -> dict[str, str]:
    return {name: f"{value} ({span})" for name, (value, span) in estimate_texts(estimate).items()}
