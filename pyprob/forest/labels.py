"""What the nodes and edges of a forest stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from pyprob.analysis import Features
from pyprob.errors import Place


class Constituent(NamedTuple):
    """A category over the tokens `start` up to `end`.

    `label` is its name. `category` has the features too, as far as they are known in the
    forest: without the deferred ones, and without what later steps fill in.
    """

    label: str
    category: str
    start: int
    end: int


@dataclass(frozen=True)
class Step:
    """What an edge adds to a derivation.

    `rule` is the text of the rule that the edge completes, and is empty on the way through
    one. `event` is the text of a lexical rule with the word and the solution of its goals
    filled in. `features` are those that the grammar declared. `number` and `solution` let the
    grammar rebuild the analysis.
    """

    rule: str = ""
    event: str = ""
    features: tuple[tuple[str, float], ...] = ()
    number: int = field(default=0, repr=False)
    solution: str = field(default="", repr=False)
    place: Place | None = field(default=None, compare=False)


NO_STEP = Step()


class Use(NamedTuple):
    """A constituent of a derivation: the steps of its rule, last first, and its daughter count."""

    constituent: Constituent
    steps: list[Step]
    daughters: int


class Unpacker(Protocol):
    """Fills in what a forest leaves out of its categories."""

    @property
    def exact(self) -> bool:
        """Whether every derivation unpacks."""

    def unpack(self, uses: Sequence[Use]) -> list[tuple[str, Features]] | None:
        """The category and features of each of `uses`, in pre-order, or None if they clash."""
