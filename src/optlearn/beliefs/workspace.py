"""The compiled state of one of the library's beliefs. Setting it up costs far more than a decision or an update."""

from dataclasses import dataclass, field
from typing import Any

from optlearn.beliefs.history import History
from optlearn.beliefs.mutable import MutableBelief


@dataclass
class Workspace:
    """One caller has it at a time. An update hands it on to the new belief, and the old one can set up another."""

    mutable: MutableBelief
    history: History
    policy: dict[object, Any] = field(default_factory=dict)
    """What the last decision set up for its policy, under the settings that it is good for."""
