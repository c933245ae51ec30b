"""What the page calls a model's features: their links go by their ends, and not by their ids."""

from itertools import compress

from relianet import LevelsResult
from relianet.learning.gmlvq.level_model import LevelModel
from relianet.model.event_table import feature_names
from relianet.model.link_names import LinkNames, link_names
from relianet_ui.widgets.named_tables import set_text


def component_names(model: LevelModel) -> LinkNames:
    return link_names(model.events.system if model.events else None)


def feature_labels(result: LevelsResult, most: int | None = None) -> list[str]:
    """No two are alike. Each set names at `most` so many of its members."""
    model = result.detail
    names = component_names(model)
    if not (model.events and names) or model.sort:
        return list(result.feature_relevance)
    place = {link: index for index, link in enumerate(names)}
    sets = (
        sorted(compress(model.events.union.names, row), key=lambda part: place.get(part, -1))
        for row in model.events.members
    )
    texts = [f"{{{set_text(members, names, most)}}}" for members in sets]
    return feature_names(
        tuple(text + f" {number}" * (texts.count(text) > 1) for number, text in enumerate(texts, 1))
    )
