"""Steps that work on the rows of a list together: summaries, pivots and windows."""

from collections.abc import Iterable, Sequence
from typing import cast

from vcptui.language.errors import Refusal, choices_hint
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import STAR, Path, field_name, parse_path, plain_path, show_name
from vcptui.language.references import RefersToFields
from vcptui.language.schema import NUMERIC, Atom, Mixed, Unknown, shape_name
from vcptui.language.scope import Scope
from vcptui.language.steps.base import AtStep
from vcptui.language.steps.extended import Apply, Argument
from vcptui.language.windows import LARGEST_SIZE, WINDOW_FUNCTIONS


class NamedKey(RefersToFields, frozen=True, forbid_unknown_fields=True):
    """A path from the member to group by, and the field that holds it in the result."""

    path: str
    name: str

    path_fields = ("path",)


class Column(RefersToFields, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A field of a summary: a function of each group's members, or of the values at `of` in them."""

    name: str
    fn: str
    of: str | None = None
    args: tuple[Argument, ...] = ()

    path_fields = ("of",)

    def describe(self) -> str:
        """Such as `sum of price as total`."""
        return f"{_call_words(self.fn, self.args, self.of)} as {show_name(self.name)}"


def _named_by_its_end(path: str) -> NamedKey:
    name = field_name(parse_path(path))
    return NamedKey(path, "value" if name is None else name)


def _call_words(fn: str, args: Sequence[Argument], of: str | None) -> str:
    call = f"{fn}({', '.join(each.describe() for each in args)})" if args else fn
    return f"{call} of {of}" if of else call


def _by_words(paths: Iterable[str]) -> str:
    listed = ", ".join(paths)
    return f" by {listed}" if listed else ""


def _check_distinct(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise Refusal(f"two fields of the result would be called {show_name(name)}. Give one another name")
        seen.add(name)


class RowsStep(AtStep, frozen=True):
    """A step on all the rows of one list."""

    @property
    def member(self) -> Path:
        """The rows, where the step's relative paths start."""
        return (*self.path, STAR)

    @property
    def base(self) -> Path:
        """Where the paths of arguments start, as for `apply`."""
        return self.path if field_name(self.path) is None else self.path[:-1]

    def _settings(self) -> str:
        raise NotImplementedError

    def describe(self) -> str:
        return f"{self.op} {self.at}{self._settings()}"

    def in_words(self) -> str:
        return f"{self.label}{f' {plain_path(self.path)}' if self.path else ''}{self._settings()}"

    def _check_call(self, scope: Scope, fn: str, args: tuple[Argument, ...], of: str | None) -> None:
        if fn in FUNCTIONS and FUNCTIONS[fn].takes in ("text", "number"):
            raise Refusal(f"{fn} is a function of one value, not of a list. Apply it to the field first")
        Apply(self.at, fn, args, of).check(scope)


class GroupingStep(RowsStep, frozen=True):
    """A step that gives one row for each distinct key."""

    effect = "groups"

    @property
    def keys(self) -> list[NamedKey]:
        """Each key with the name that it gets: by default, the last of its path."""
        return [k if isinstance(k, NamedKey) else _named_by_its_end(k) for k in self._by]

    @property
    def _by(self) -> Sequence[str | NamedKey]:
        raise NotImplementedError

    def _check_keys(self, scope: Scope) -> None:
        scope.collection(self.path)
        for key in self.keys:
            scope.single(self.member, parse_path(key.path))
        _check_distinct(key.name for key in self.keys)


class Summarize(GroupingStep, tag="summarize", frozen=True, kw_only=True):
    """One object for each distinct key, with the keys and then the columns. With no keys, exactly one."""

    by: tuple[str | NamedKey, ...] = ()
    columns: tuple[Column, ...]

    label = "summarize"
    path_fields = ("at", "by")

    @property
    def _by(self) -> Sequence[str | NamedKey]:
        return self.by

    @property
    def cursor_after(self) -> Path:
        return (*self.member, self.columns[0].name) if self.columns else self.path

    @property
    def may_fail(self) -> bool:
        return True

    def _settings(self) -> str:
        columns = ", ".join(column.describe() for column in self.columns)
        return _by_words(key.path for key in self.keys) + (f": {columns}" if columns else "")

    def in_words(self) -> str:
        names = ", ".join(show_name(column.name) for column in self.columns)
        lead = self.labelled(self.place_in_words()) + _by_words(key.path for key in self.keys)
        return f"{lead}: {names}" if names else lead

    def check(self, scope: Scope) -> None:
        self._check_keys(scope)
        if not (self.by or self.columns):
            raise Refusal("a summary needs a key or a column")
        _check_distinct([*(key.name for key in self.keys), *(column.name for column in self.columns)])
        for column in self.columns:
            self._check_call(scope, column.fn, column.args, column.of)


class Pivot(GroupingStep, tag="pivot", frozen=True, kw_only=True):
    """One object for each distinct `by`, with a field for each distinct `key` that holds `fn` of its values."""

    by: tuple[str | NamedKey, ...] = ()
    key: str
    value: str
    fn: str | None = None
    args: tuple[Argument, ...] = ()

    label = "pivot"
    path_fields = ("at", "by", "key", "value")

    @property
    def _by(self) -> Sequence[str | NamedKey]:
        return self.by

    @property
    def may_fail(self) -> bool:
        return True

    def _settings(self) -> str:
        cell = _call_words(self.fn, self.args, self.value) if self.fn else self.value
        return f"{_by_words(key.path for key in self.keys)}: a column for each {self.key}, holding {cell}"

    def check(self, scope: Scope) -> None:
        self._check_keys(scope)
        for relative in (self.key, self.value):
            scope.single(self.member, parse_path(relative))
        if self.fn is not None:
            self._check_call(scope, self.fn, self.args, self.value)
        elif self.args:
            raise Refusal('"args" needs a function, "fn"')


class Unpivot(RowsStep, tag="unpivot", frozen=True):
    """For each row, an object for each field but those kept: the kept fields, its name and its value."""

    keep: tuple[str, ...]
    key: str = "key"
    value: str = "value"

    label = "unpivot"
    effect = "repeats rows"
    name_fields = ("keep",)

    @property
    def changed_path(self) -> Path:
        return (*self.member, self.key)

    def _settings(self) -> str:
        kept = f" keeping {', '.join(map(show_name, self.keep))}" if self.keep else ""
        return f"{kept} into {show_name(self.key)} and {show_name(self.value)}"

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        scope.tuple(self.member)
        for name in self.keep:
            scope.node((*self.member, name))
        _check_distinct([*self.keep, self.key, self.value])


class Window(RowsStep, tag="window", frozen=True):
    """Each row gains a field that is worked out among the rows with the same keys. No row moves."""

    fn: str
    name: str
    of: str | None = None
    by: tuple[str, ...] = ()
    args: tuple[Argument, ...] = ()

    label = "window"
    effect = "keeps rows"
    path_fields = ("at", "of", "by")

    @property
    def changed_path(self) -> Path:
        return (*self.member, self.name)

    @property
    def size(self) -> int:
        """For a function that only windows have, how many rows it reaches over."""
        return cast(int, self.args[0].value) if self.args else 1

    @property
    def may_fail(self) -> bool:
        return True

    def _settings(self) -> str:
        return f"{_by_words(self.by)}: {Column(self.name, self.fn, self.of, self.args).describe()}"

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        scope.free_name(self.member, self.name)
        for key in self.by:
            scope.single(self.member, parse_path(key))
        if self.fn in WINDOW_FUNCTIONS:
            self._check_own_function(scope)
        elif self.fn in FUNCTIONS:
            self._check_call(scope, self.fn, self.args, self.of)
        else:
            known = [*WINDOW_FUNCTIONS, *(name for name, each in FUNCTIONS.items() if each.takes == "collection")]
            raise Refusal(f"there is no function {self.fn}. {choices_hint(self.fn, known)}")

    def _check_own_function(self, scope: Scope) -> None:
        function = WINDOW_FUNCTIONS[self.fn]
        takes = function.takes
        if self.args and not function.size:
            raise Refusal(f"{self.fn} takes no arguments")
        if function.needs_size and not self.args:
            raise Refusal(f'{self.fn} needs a number of rows, as in "args": [{{"value": 3}}]')
        if len(self.args) > 1 or type(self.size) is not int or not 1 <= self.size <= LARGEST_SIZE:
            raise Refusal(f"{self.fn} takes one argument: a number of rows, from 1 to {LARGEST_SIZE:,}")
        if self.of is None and takes in ("number", "ordered"):
            raise Refusal(f'{self.fn} needs a field, "of"')
        node = scope.single(self.member, parse_path(self.of or "."))
        is_number = isinstance(node, Mixed | Unknown) or (isinstance(node, Atom) and bool(node.kinds & NUMERIC))
        if (takes == "number" and not is_number) or (takes == "ordered" and not isinstance(node, Atom | Unknown)):
            wanted = "numbers" if takes == "number" else "plain values"
            raise Refusal(f"{self.fn} takes {wanted}, and {self.of} is {shape_name(node)}")
