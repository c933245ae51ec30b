"""`relianet gmlvq`."""

from argparse import ArgumentParser, Namespace

import relianet
from relianet.cli.common import Answer, aligned, complete_system, limits_of
from relianet.cli.options import add_limit_options, add_seed_option, add_system_options, count
from relianet.errors import InputError, located
from relianet.io.content.disk import write_file
from relianet.io.tables.spreadsheet import table_bytes
from relianet.learning.gmlvq.solve import USUAL_REGULARIZATION, USUAL_STEPS
from relianet.learning.gmlvq.system_events import EVENTS
from relianet.model.queries import require_structure, without_reliability
from relianet.wording import duration_text


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add = command.add_argument
    add("--table", action="store_true", help="SYSTEM is a table of events and pairs instead")
    add("--events", choices=EVENTS, default="cuts", help="(default: cuts)")
    add("--range", nargs=2, type=float, metavar=("LO", "HI"), help="of p for paths, q for cuts")
    add("--samples", type=count, default=500, metavar="N", help="(default: 500)")
    add("--most", type=int, default=15, metavar="N", help="sets to keep (default: 15)")
    add("--levels", type=int, default=2, metavar="L", help="by quantile (default: 2)")
    add("--thresholds", nargs="+", metavar="T", help="values of tau at which new levels begin")
    add("--sort", action="store_true", help="sort each sample's events by probability")
    add("--prototypes", type=int, default=1, metavar="N", help="for each level (default: 1)")
    add("--rank", type=int, metavar="R", help="of the relevance matrix")
    add("--regularization", type=float, default=USUAL_REGULARIZATION, metavar="X")
    add("--steps", type=int, default=USUAL_STEPS, metavar="N", help="of training, at most")
    add("--no-early-stopping", action="store_true", help="take all the steps")
    add("--no-guide", action="store_true", help="learn from the levels alone, without tau")
    add("--folds", type=int, default=3, metavar="K", help="(default: 3)")
    add("--classify", metavar="FILE", help="a table of designs (default: the system itself)")
    add("--output", metavar="FILE", help="write the classified designs there")
    add_seed_option(command)
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    if options.table and (options.risks or options.scenarios):
        raise InputError("--risks and --scenarios are for a system. Leave out them or --table.")
    system = None if options.table else complete_system(options, require_structure)
    data = None if system else relianet.load_events(options.system)
    designs = relianet.load_events(options.classify) if options.classify else None
    own = system if system and not without_reliability(system) else None
    if options.output and not (designs or own):
        raise InputError("there is no design to classify for --output. Use --classify.")
    with limits_of(options) as limits, located(options.system):
        if system:
            data = relianet.sample_events(
                system,
                events=options.events,
                span=options.range,
                samples=options.samples,
                most=options.most,
                seed=options.seed,
                **limits,
            )
        assert data
        result = relianet.learn_levels(
            data,
            levels=options.levels,
            thresholds=options.thresholds,
            sort=options.sort,
            prototypes=options.prototypes,
            rank=options.rank,
            regularization=options.regularization,
            steps=options.steps,
            early_stopping=not options.no_early_stopping,
            guided=not options.no_guide,
            folds=options.folds,
            seed=options.seed,
            **limits,
        )
    shown = _accuracy_text(result)
    shown |= {name.capitalize(): meaning for name, meaning in result.levels.items()}
    values, notes = result.to_dict(), [*(system.notes if system else ()), *result.notes]
    if subject := designs or own:
        with located(options.classify or options.system):
            found = result.classify(subject)
        values["classified"], notes = found.to_dict(), [*notes, *found.notes]
        shown |= _classified_text(found)
        if options.output:
            write_file(options.output, table_bytes(found.tables()["classified"]))
    lines = aligned(shown | {"Time": duration_text(result.seconds)})
    return values | {"notes": notes}, [*filter(None, [data.name]), *lines, result.bounds_verdict]


def _accuracy_text(result: relianet.LevelsResult) -> dict[str, str]:
    shown = {
        "Test accuracy": f"{result.test_accuracy:.4f} ± {result.test_deviation:.4f}",
        "Training accuracy": f"{result.train_accuracy:.4f} ± {result.train_deviation:.4f}",
        "Learned from": result.detail.learned_from,
    }
    if result.ridge_accuracy is not None:
        shown["Ridge baseline"] = (
            f"{result.ridge_accuracy:.4f} ± {result.ridge_deviation:.4f} on the same test folds, "
            f"by regression of the exact {result.detail.measure}"
        )
    return shown


def _classified_text(found: relianet.ClassificationResult) -> dict[str, str]:
    if len(found.levels) == 1:
        return {"This design": f"{found.levels[0]}, with a margin of {found.margins[0]:.2f}"}
    counts = (f"{found.levels.count(name):,} {name}" for name in dict.fromkeys(found.levels))
    return {"Designs": ", ".join(counts)}
