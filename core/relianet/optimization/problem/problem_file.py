"""The problem file: a design problem as JSON with a version. docs/files.md has the format."""

import json
import os
import textwrap
from pathlib import Path
from typing import Any

from relianet.errors import InputError, located
from relianet.io.content.disk import FilePath, content_of, write_file
from relianet.io.content.encoding import decode_text
from relianet.io.content.json_fields import (
    JsonObject,
    check_version,
    json_lines,
    parse_json,
    probability_entry,
    read_each,
    writable,
)
from relianet.io.content.samples import problem_files, sample_files
from relianet.io.native.model_file import model_text, system_in
from relianet.io.tables.cells import count_in, number_in
from relianet.model.probability import Probability
from relianet.optimization.problem.definition import DesignProblem, Limit, Subsystem, UnitType
from relianet.optimization.problem.truss import Truss
from relianet.wording import quoted, suggestion

FORMAT, VERSION = "relianet-problem", 2
_TRUSS = "truss-25"
_PROBABILITIES = ("reliability", "best_reliability", "switch")


def load_problem(problem: FilePath) -> DesignProblem:
    """Read a design problem from a file, or open a sample problem.

    Parameters
    ----------
    problem : str or path-like
        The path of a problem file, or the name of a sample: "series-2", "lincon-2-10",
        "lincon-3-50", "truss-25", "rrap-series", "rrap-bridge", "rrap-series-parallel",
        "rrap-overspeed" or "fyffe-14". A file takes precedence over a sample of the same name.

    Returns
    -------
    DesignProblem
        The problem, with its system.

    Raises
    ------
    InputError
        If there is no such file or sample, if the file is not a valid problem file, or if its
        format is newer than this release can read.

    See Also
    --------
    save_problem : Writes such a file.

    Examples
    --------
    >>> import relianet
    >>> problem = relianet.load_problem("fyffe-14")
    >>> len(problem.subsystems), [limit.name for limit in problem.limits]
    (14, ['cost', 'weight'])
    """
    path, samples = Path(problem), problem_files()
    if not path.is_file() and not path.suffix:
        if os.fspath(problem) not in samples:
            mend = suggestion(path.name, samples)
            raise InputError(f"there is no file or sample problem {quoted(path)}. {mend}")
        path = samples[os.fspath(problem)]
    return read_problem(content_of(path), os.fspath(problem))


def is_problem(name: str) -> bool:
    """Whether a name means a problem and not a system. An unknown one is a misspelt problem."""
    if not Path(name).is_file():
        return name not in sample_files()
    return FORMAT.encode() in content_of(Path(name)).replace(b"\0", b"")


def save_problem(problem: DesignProblem, path: FilePath) -> None:
    """Write a design problem to a JSON file, with its system inside.

    Parameters
    ----------
    problem : DesignProblem
        The problem to save.
    path : str or path-like
        The file to write. An existing one is overwritten.

    Raises
    ------
    InputError
        If the file cannot be written, or if the system or a limit is a Python function, since a
        problem file holds no code.

    See Also
    --------
    load_problem : Reads the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import relianet
    >>> problem = relianet.budget_problem(relianet.load("bridge"), 7)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bridge-problem.json")
    ...     relianet.save_problem(problem, path)
    ...     relianet.load_problem(path).limits == problem.limits
    True
    """
    write_file(path, problem_text(problem).encode())


def read_problem(content: bytes | str, name: str) -> DesignProblem:
    with located(name):
        text = decode_text(content)[0]
        document = parse_json(text) if text.lstrip().startswith("{") else {}
        if document.get("format") != FORMAT:
            raise InputError(f'this is not a saved problem: it lacks "format": "{FORMAT}".')
        check_version(document, VERSION)
        known = (
            "format version name description minimize required mix_types limits subsystems system"
        )
        top = JsonObject(document, known)
        with located("system"):
            is_truss = document.get("system") == _TRUSS
            system = Truss() if is_truss else system_in(top.get("system", dict))
        return DesignProblem(
            system,
            tuple(read_each("subsystem", top.get("subsystems", list), _subsystem)),
            tuple(read_each("limit", top.get("limits", list, []), _limit)),
            minimize=top.get("minimize", str, "") or None,
            required=_probability(top, "required"),
            mix_types=top.get("mix_types", bool, True),
            name=writable(top.get("name", str, "")),
            description=writable(top.get("description", str, "")),
        )


def problem_text(problem: DesignProblem) -> str:
    system = problem.system
    if any(callable(k.use) for k in problem.limits) or (callable(system) and system != Truss()):
        raise InputError("a problem with functions cannot be saved: a problem file holds no code.")
    # The first version that holds the problem, so that earlier releases open what they can.
    version = 2 if any(subsystem.beta is not None for subsystem in problem.subsystems) else 1
    top: dict[str, Any] = {"format": FORMAT, "version": version}
    top |= {key: getattr(problem, key) for key in ("name", "description", "minimize", "mix_types")}
    top["required"] = probability_entry(problem.required)
    top["limits"] = [{"name": k.name, "use": k.use, "most": k.most} for k in problem.limits]
    top["subsystems"] = list(map(_subsystem_entry, problem.subsystems))
    inner = json.dumps(_TRUSS) if callable(system) else textwrap.indent(model_text(system), "  ")
    lines = [*json_lines(top, ("limits", "subsystems")), f'  "system": {inner.strip()}']
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _subsystem_entry(subsystem: Subsystem) -> dict[str, Any]:
    types = [
        {"name": t.name, "reliability": probability_entry(t.reliability), "values": dict(t.values)}
        for t in subsystem.types
    ]
    entry = vars(subsystem) | {
        key: probability_entry(getattr(subsystem, key)) for key in _PROBABILITIES
    }
    entry |= {"types": types or None, "values": dict(subsystem.values) or None}
    return {key: value for key, value in entry.items() if value is not None}


def _probability(fields: JsonObject, key: str) -> Probability | None:
    text = fields.get(key, str, "")
    return Probability.from_p(text) if text else None


def _number(fields: JsonObject, key: str) -> float | None:
    text = fields.get(key, str, "")
    return number_in(text, key) if text else None


def _values(fields: JsonObject) -> dict[str, float]:
    return {key: number_in(str(item), key) for key, item in fields.get("values", dict, {}).items()}


def _subsystem(entry: object) -> Subsystem:
    fields = JsonObject(
        entry, f"component units {' '.join(_PROBABILITIES)} types redundancy exposure values beta"
    )
    units: Any = [count_in(str(item), "number of units") for item in fields.get("units", list)]
    probabilities: dict[str, Any] = {key: _probability(fields, key) for key in _PROBABILITIES}
    return Subsystem(
        fields.get("component", str),
        units,
        types=tuple(read_each("type", fields.get("types", list, []), _type)),
        redundancy=fields.get("redundancy", str, "active"),
        exposure=_number(fields, "exposure"),
        values=_values(fields),
        beta=_number(fields, "beta"),
        **probabilities,
    )


def _type(entry: object) -> UnitType:
    fields = JsonObject(entry, "name reliability values")
    probability = Probability.from_p(fields.get("reliability", str))
    return UnitType(fields.get("name", str), probability, _values(fields))


def _limit(entry: object) -> Limit:
    fields = JsonObject(entry, "name use most")
    return Limit(fields.get("name", str), fields.get("use", str), _number(fields, "most"))
