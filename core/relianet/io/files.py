"""Reads a network from the content of a file, whichever format it is in."""

import re
from dataclasses import replace
from pathlib import PurePath

from relianet.errors import InputError, located
from relianet.io.edge_list import read_edge_list
from relianet.io.model_file import read_model
from relianet.io.node_table import with_node_table
from relianet.io.text import decoded
from relianet.model.network import Network
from relianet.model.parts import System
from relianet.model.remarks import remarks_on

# Read as tables, these would give a wrong network instead of an error.
_OTHER_SUFFIXES = {".xlsx", ".xls", ".ods", ".zip", ".gz", ".pdf", ".xml", ".graphml", ".gexf"}
_OTHER_SUFFIXES |= {".gml", ".net", ".dot", ".gv", ".inp", ".m", ".mtx", ".html"}
_OTHER_CONTENT = re.compile(
    r"^\s*(<\?xml|<graphml|<gexf|\*vertices|graph\s*\[|(strict\s+)?(di)?graph\b[^\n]*\{|\?SNDlib"
    r"|\[JUNCTIONS\]|mpc\.bus\b|%%MatrixMarket)",
    re.IGNORECASE | re.MULTILINE,
)
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')


def read_system(content: bytes | str, name: str, *, directed: bool = False) -> System:
    """A model file or an edge list. `name` stands in messages and names an edge list's network."""
    suffix = PurePath(name).suffix.casefold()
    other_format = InputError(
        "Relianet reads edge lists and its own model files, and this is another format. Export "
        "the links as CSV with the columns source, target and reliability."
    )
    with located(name):
        if suffix in _OTHER_SUFFIXES:
            raise other_format
        text, notes = decoded(content)
        if suffix == ".json" or _JSON.match(text):
            network = read_model(text, directed)
        elif _OTHER_CONTENT.search(text[:5000]):
            raise other_format
        else:
            network = replace(read_edge_list(text, directed), name=PurePath(name).stem)
    return replace(network, notes=(*notes, *network.notes, *remarks_on(network)))


def table_text(content: bytes | str, name: str) -> tuple[str, list[str]]:
    if PurePath(name).suffix.casefold() in _OTHER_SUFFIXES:
        raise InputError("this is not a table of text. Save it as CSV.")
    return decoded(content)


def add_node_table(network: System, content: bytes | str, name: str) -> Network:
    with located(name):
        if not isinstance(network, Network):
            raise InputError("a node table needs a network, and this system is none. Leave it out.")
        text, notes = table_text(content, name)
        return with_node_table(replace(network, notes=(*network.notes, *notes)), text)
