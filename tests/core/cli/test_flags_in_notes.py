"""Pages show the engine's notes and errors, so only the command line may name a flag."""

import ast
import json
import re
from importlib.resources import files
from pathlib import Path

import pytest

import relianet
from relianet.cli import main

FLAG = re.compile(r"(?<![\w-])--[a-z]")
# The help of the commands, and the command that repeats a comparison, in its ZIP file.
ABOUT_COMMANDS = ("cli/", "methods.py", "comparison/result.py")


def strings_in(path):
    """All but docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
    return [value for value in constants if isinstance(value, str)]


@pytest.mark.parametrize("package", ["relianet", "relianet_ui"])
def test_no_text_outside_the_command_line_names_a_flag(package):
    root = Path(str(files(package)))
    assert [
        (path.name, text)
        for path in root.rglob("*.py")
        if not path.relative_to(root).as_posix().startswith(ABOUT_COMMANDS)
        and FLAG.search(path.read_text(encoding="utf-8"))
        for text in strings_in(path)
        if FLAG.search(text)
    ] == []


@pytest.mark.parametrize(
    ("table", "flag"),
    [
        ("source,target\ns,t\nt,s\nt,u\nu,t", "--merge"),
        ("source,target,in_service\ns,t,no\ns,t,yes", "--all-in-service"),
        ("0,1,1\n1,0,1\n1,1,0", "--edge-list"),
    ],
)
def test_the_command_line_adds_the_flag_to_notes_and_errors(table, flag, tmp_path, capsys):
    (path := tmp_path / "links.csv").write_text(table)
    assert not FLAG.search(" ".join(relianet.load(path).notes))
    for command in (["info"], ["info", "--json"], ["exact"]):
        main([*command, str(path)])
        assert "".join(capsys.readouterr()).count(f"({flag})") == 1


def test_unused_repair_times_point_to_their_flag(capsys):
    main(["lifetime", "radial-feeder"])
    assert "with repair (--repair)." in capsys.readouterr().out


def test_a_column_that_weights_the_targets_is_not_listed_as_left_over(tmp_path, capsys):
    (links := tmp_path / "links.csv").write_text("source,target,reliability\ns,a,0.9\na,b,0.9")
    (nodes := tmp_path / "nodes.csv").write_text(
        "id,role,beds,ward\ns,source,,\na,target,3,x\nb,target,1,y"
    )
    main(["service", str(links), "--nodes", str(nodes), "--weight", "beds", "--json"])
    notes = " ".join(json.loads(capsys.readouterr().out)["notes"])
    assert '"ward"' in notes and '"beds"' not in notes
