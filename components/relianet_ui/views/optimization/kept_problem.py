"""A saved problem, and the changes made to any problem, as the browser keeps them."""

from relianet import DesignProblem, InputError
from relianet.io.content.json_fields import JsonObject
from relianet.optimization.problem.problem_file import problem_text, read_problem
from relianet_ui.jobs.uploads import kept_upload
from relianet_ui.shell.kept_format import Kept, text_in, texts_by_name, texts_in
from relianet_ui.views.optimization.problem_tables import ProblemTables


def _problem_in(content: object) -> DesignProblem:
    return read_problem(text_in(content), "the problem")


def _changes_content(changes: dict[str, ProblemTables]) -> object:
    return {
        problem: {key: getattr(tables, key) for key in ("edits", "types", "limits", "choices")}
        for problem, tables in changes.items()
    }


def _changes_in(content: object) -> dict[str, ProblemTables]:
    return {problem: _tables_in(tables) for problem, tables in _entries(content).items()}


def _tables_in(content: object) -> ProblemTables:
    fields, entries = JsonObject(content, "edits types limits choices"), _entries(content)
    types, limits = (
        None if entries.get(key) is None else list(map(texts_by_name, fields.get(key, list)))
        for key in ("types", "limits")
    )
    edits = {
        component: {column: _edit_in(edit) for column, edit in _entries(cells).items()}
        for component, cells in _entries(fields.get("edits", dict)).items()
    }
    return ProblemTables(edits, types, limits, texts_by_name(fields.get("choices", dict)))


def _edit_in(content: object) -> tuple[str, str]:
    if len(texts := texts_in(content)) != 2:
        raise InputError("an edit lacks its old or its new text.")
    return texts[0], texts[1]


def _entries(content: object) -> dict[str, object]:
    if not isinstance(content, dict):
        raise InputError("some named fields are missing.")
    return {text_in(key): value for key, value in content.items()}


SAVED_PROBLEM = kept_upload("saved problem", "problem file", problem_text, _problem_in)
# By the name of the problem that they belong to, the most recently changed last.
CHANGES = Kept("problem changes", "edited problem", _changes_content, _changes_in)
