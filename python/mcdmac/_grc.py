"""What the code that Companion generates calls. The command keeps its listeners here too."""

import json
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

from .mcdmac_python import settings as _settings

_DEFAULT_NODES = {1: (0, 0), 2: (30, 0)}

# Bounded, for a program that runs one flowgraph after another.
_listeners: deque[Any] = deque(maxlen=8)


def outlive_sink(block: Any) -> Any:
    """A USRP Sink publishes for as long as it exists, and aborts if its listener no longer does."""
    _listeners.append(block)
    return block


def settings(scenario: dict[str, Any], nodes: Mapping[int, Sequence[float]],
             overrides: list[str]) -> Any:
    """From the fields of the Settings block. Empty fields are left out."""
    if not isinstance(nodes, Mapping):
        raise ValueError("write Nodes as {ID: (x, y)}, such as " + str(_DEFAULT_NODES))
    stated = {key: value for key, value in scenario.items() if value}
    placed = [{"id": node, "position_m": place} for node, place in nodes.items()]
    try:
        return _settings.from_text(json.dumps({**stated, "nodes": placed}), overrides)
    except ValueError:
        # A flowgraph saved without the field gets its default, which must not stand in the way of
        # a placement, or of flows between other ids, in its overrides.
        if nodes not in (_DEFAULT_NODES, {}) or "flows" in stated:
            raise
    return _settings.from_text(json.dumps(stated), overrides)
