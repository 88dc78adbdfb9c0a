"""The nodes of a distributed plan.

A dataset is a collection in pieces: its members are those of the first piece, then those of the second, and so on.
The rows that go through an exchange are tuples, with their keys in the fields "0", "1" and so on.
"""

from collections.abc import Hashable
from typing import Final, Literal, TypeAlias

from msgspec import Struct

from vcptui.ir.partition import Route
from vcptui.ir.terms import Index, Term
from vcptui.language.schema import Node

MEMBER: Final = "member"
PLACE: Final = "place"
"""A number that an exchange may give each row. It rises with the row's piece, and with its position in that."""
WILD: Final = "wild"
"""A row that has true here is sent to every piece."""


class _Dataset(Struct, frozen=True, eq=False, kw_only=True):
    member: Node


class Read(_Dataset, frozen=True):
    """The records of a table."""

    route: Route


class FromDriver(_Dataset, frozen=True):
    """A collection that the driver computes, as one piece."""

    term: Term


class Compute(_Dataset, frozen=True):
    """What a term makes of each piece, which it reads as the input PIECE."""

    source: "Dataset"
    term: Term
    broadcast: dict[str, Term]
    """Its further inputs, by name. The driver computes them, and sends them to every piece."""
    indexes: dict[Term, str]
    """The indexes in the term, with the names of the inputs that hold them: broadcast ones, or those of `joins`."""
    joins: "tuple[Join, ...]"
    is_row_wise: bool
    """Each member of the piece makes its own members, so the term may be run on any part of the piece."""


class Shuffle(_Dataset, frozen=True):
    """The rows, moved so that those with equal keys are in one piece. Within a piece they keep their order."""

    source: "Dataset"
    key_count: int
    adds_places: bool = False
    has_wild_rows: bool = False
    defers_failure: bool = False
    """What is made of a row does not depend on later rows. So a bad value waits at its place, as in one process."""


class RangeSort(_Dataset, frozen=True):
    """The rows with their places, in order across all the pieces."""

    source: "Dataset"
    order: Term
    """Sorts PIECE by the keys and then by the place. It reads no other field."""
    undoes: Shuffle | None
    """The one key is the place that the row had before this shuffle."""


class Numbered(_Dataset, frozen=True):
    """A tuple {position, member} for each member."""

    source: "Dataset"


class Sliced(_Dataset, frozen=True):
    """So many members, after the first few."""

    source: "Dataset"
    skip: int
    count: int


class Appended(_Dataset, frozen=True):
    """The pieces of each dataset in turn."""

    sources: "tuple[Dataset, ...]"


class Reused(_Dataset, frozen=True):
    """A summary, which later runs find under the key and need not make again."""

    source: "Dataset"
    key: Hashable


class Kept(_Dataset, frozen=True):
    """A list with several uses. It is made once, and whole before the first, as one process makes it."""

    source: "Dataset"


class Balanced(_Dataset, frozen=True):
    """The same members, in about as many pieces as the indexes that they are joined with have.

    Otherwise a short list that matches all of a long one would draw that into a few tasks.
    """

    source: "Dataset"
    indexes: "tuple[SpreadIndex, ...]"


Dataset: TypeAlias = (
    Read | FromDriver | Compute | Shuffle | RangeSort | Numbered | Sliced | Appended | Reused | Kept | Balanced
)


class SpreadIndex(Struct, frozen=True, eq=False):
    """An index whose keys are shared out between pieces."""

    rows: Shuffle
    table: Index
    """The index of one piece of `rows`."""


class Join(Struct, frozen=True, eq=False):
    """One lookup in an index that is spread over the cluster.

    Each piece asks for the keys that it will look up, and gets just those buckets. Its own rows never move, so they
    keep their order, and a key that very many of them share is asked for once.
    """

    name: str
    """The input that holds the buckets."""
    index: SpreadIndex
    requests: Compute
    """The keys. It has the pieces of the dataset that looks them up."""


Purpose: TypeAlias = Literal["output", "merge", "first", "whole"]
"""Why the driver wants a dataset: to write it; for a few members of each piece; for its first few; or for all."""


class Gather(Struct, frozen=True):
    """A dataset whose members come to the driver."""

    dataset: Dataset
    purpose: Purpose


class DistributedPlan(Struct, frozen=True):
    """The driver's term, and the datasets that it and the broadcast values read as inputs."""

    result: Term
    gathers: dict[str, Gather]
    bottlenecks: int
    """How many times a collection of unbounded size must pass through one process."""
    after_moving: Term
    """The term without what it reads only of records that were just decoded. No other field has to be moved."""
