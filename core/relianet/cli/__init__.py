"""The `relianet` command."""

import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from relianet.cli.evaluator_options import interrupted_by_signals, whereabouts
from relianet.cli.parser import parser
from relianet.errors import Advice, InputError, Mend, RelianetError, TooLargeError

_BAD_INPUT, _TOO_LARGE, _INTERRUPTED = 2, 3, 130
_FLAGS = {
    Advice.MERGE: "--merge",
    Advice.ALL_IN_SERVICE: "--all-in-service",
    Advice.EDGE_LIST: "--edge-list",
    Advice.REPAIR: "--repair",
    Advice.RESUME: "--evaluations",
    Advice.RANDOM_SAMPLE: "--random-sample",
    Advice.NO_RANDOM_SAMPLE: "--no-random-sample",
}


def main(arguments: Sequence[str] | None = None) -> int:
    # Counts of paths and cuts can have more digits than Python prints by default.
    sys.set_int_max_str_digits(0)
    options = Namespace()
    try:
        options = parser().parse_args(arguments)
        if "scheduler" in options:
            from relianet.runtime.cluster import SCHEDULER_VARIABLE

            os.environ[SCHEDULER_VARIABLE] = options.scheduler
        with interrupted_by_signals(options):
            values, lines = options.run(options)
    except RelianetError as error:
        kept = [note for note in whereabouts(options) if note not in str(error)]
        if isinstance(error, InputError) and error.mend is Mend.LEAVE_OUT_SCENARIOS:
            kept.insert(0, "For those of a saved model, use --no-scenarios.")
        print(f"relianet: {_with_flags(' '.join([str(error), *kept]))}", file=sys.stderr)
        return _TOO_LARGE if isinstance(error, TooLargeError) else _BAD_INPUT
    except KeyboardInterrupt:
        for note in whereabouts(options):
            print(f"relianet: {_with_flags(note)}", file=sys.stderr)
        return _INTERRUPTED
    # A reader and a result may warn of the same thing.
    notes = dict.fromkeys((*values["notes"], *whereabouts(options)))
    values["notes"] = [_with_flags(note) for note in notes]
    if options.json:
        _print(json.dumps(_with_infinity_as_text(values), allow_nan=False))
    else:
        text = "\n".join([*lines, *(f"Note: {note}" for note in values["notes"])])
        _print(text.replace("−", "-"))
    return 0


def _with_flags(text: str) -> str:
    for advice in Advice:
        text = text.replace(advice, f"{advice} ({_FLAGS[advice]})")
    return text


def _print(text: str) -> None:
    # A pipe on Windows may not be able to carry every name.
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        # A reader such as `head` has had enough. Python would try once more as it ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _with_infinity_as_text(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_infinity_as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_infinity_as_text(item) for item in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value
