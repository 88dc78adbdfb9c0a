"""Steps that go beyond the paper's algebra."""

from typing import Annotated, Any, ClassVar, Literal

from msgspec import UNSET, Meta, UnsetType

from vcptui.language.conditions import Condition, pattern
from vcptui.language.errors import Refusal, choices_hint
from vcptui.language.functions import FUNCTIONS, Function, Parameter
from vcptui.language.paths import STAR, Path, field_name, parse_path, plain_path, plain_relative, show_name
from vcptui.language.references import RefersToFields
from vcptui.language.schema import Atom, Collection, Map, Mixed, Node, Tuple, Unknown, shape_name
from vcptui.language.scope import Scope, place
from vcptui.language.steps.base import AtStep, Step
from vcptui.language.values import NUMBER_TYPES, brief

Count = Annotated[int, Meta(ge=0, le=2**53)]


class Filter(AtStep, tag="filter", frozen=True):
    """A list or a map keeps the members for which a condition holds."""

    where: Condition

    label = "filter"
    effect = "filters"

    def describe(self) -> str:
        return f"filter {self.at} where {self.where.describe()}"

    def in_words(self) -> str:
        return self.labelled(self.place_in_words(), f"where {self.where.describe(plain_relative)}")

    def check(self, scope: Scope) -> None:
        scope.container(self.path)
        self.where.check(scope, (*self.path, STAR))


class Distinct(AtStep, tag="distinct", frozen=True):
    """A list keeps the first member of each value, or of each key."""

    by: tuple[str, ...] = ()

    label = "remove duplicates"
    effect = "filters"
    path_fields = ("at", "by")

    def describe(self) -> str:
        return f"distinct {self.at}" + (f" by {', '.join(self.by)}" if self.by else "")

    def in_words(self) -> str:
        keys = f"by {', '.join(map(plain_relative, self.by))}" if self.by else ""
        return self.labelled(self.place_in_words() or "rows", keys)

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        for key in self.by:
            scope.single((*self.path, STAR), parse_path(key))


class SortKey(RefersToFields, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A path from the member, and the direction to sort it in."""

    path: str
    descending: bool = False

    path_fields = ("path",)


class Sort(AtStep, tag="sort", frozen=True):
    """A stable sort: null < false < true < numbers < text."""

    by: tuple[SortKey, ...]

    label = "sort"
    effect = "keeps rows"

    def describe(self) -> str:
        keys = [f"{key.path} descending" if key.descending else key.path for key in self.by]
        return f"sort {self.at} by {', '.join(keys)}"

    def in_words(self) -> str:
        keys = [plain_relative(key.path) + (" descending" if key.descending else "") for key in self.by]
        return self.labelled(self.place_in_words(), f"by {', '.join(keys)}")

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        if not self.by:
            raise Refusal("a sort needs something to sort by")
        for key in self.by:
            node = scope.single((*self.path, STAR), parse_path(key.path))
            if not isinstance(node, Atom | Unknown):
                raise Refusal(f"{key.path} is {shape_name(node)}, which has no order. Sort by a plain value")


class Limit(AtStep, tag="limit", frozen=True):
    """A list keeps `count` members, after the first `skip`."""

    count: Count
    skip: Count = 0

    ALL: ClassVar[int] = 2**53
    """A count that no list reaches, for when members are only skipped."""

    label = "keep first"
    effect = "filters"

    def describe(self) -> str:
        return f"limit {self.at} to {self.count}" + (f" after {self.skip}" if self.skip else "")

    def in_words(self) -> str:
        count = "all" if self.count == self.ALL else f"{self.count:,}"
        return self.labelled(count, f"after {self.skip:,}" if self.skip else "", self.place_in_words("of"))

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        if min(self.count, self.skip) < 0:
            raise Refusal("count and skip cannot be negative")


class Number(AtStep, tag="number", frozen=True):
    """Each member gains its position, from 0."""

    name: str

    label = "number rows"
    effect = "keeps rows"

    @property
    def changed_path(self) -> Path:
        return (*self.path, STAR, self.name)

    def describe(self) -> str:
        return f"number {self.at} as {show_name(self.name)}"

    def in_words(self) -> str:
        return self.labelled(self.place_in_words(), f"as {show_name(self.name)}")

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        scope.free_name((*self.path, STAR), self.name)


class ObjectStep(AtStep, frozen=True):
    """A step on a JSON object, whether it is read as a tuple or as a map."""

    def check(self, scope: Scope) -> None:
        node = scope.node(self.path)
        if not isinstance(node, Tuple | Map | Unknown):
            raise Refusal(f"{place(self.path)} is {shape_name(node)}, not an object or a map")


class Entries(ObjectStep, tag="entries", frozen=True):
    """An object or a map becomes a list of {key, value}."""

    label = "keys to rows"


class AsMap(ObjectStep, tag="as-map", frozen=True):
    """An object is read as a map. The data stays as it is."""

    label = "treat as map"


class AsTuple(ObjectStep, tag="as-tuple", frozen=True):
    """A map is read as an object. The data stays as it is."""

    label = "treat as object"


class FromEntries(AtStep, tag="from-entries", frozen=True):
    """A list becomes a map."""

    key: str = "key"
    value: str = "value"

    label = "rows to keys"
    path_fields = ("at", "key", "value")

    def describe(self) -> str:
        return f"from-entries {self.at} with {self.key} as key and {self.value} as value"

    def in_words(self) -> str:
        pair = f"{plain_relative(self.key)} as key, {plain_relative(self.value)} as value"
        return self.labelled(pair, self.place_in_words("in"))

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        for relative in (self.key, self.value):
            scope.single((*self.path, STAR), parse_path(relative))


class Attach(Step, tag="attach", frozen=True):
    """The root tuple gains an input that was added in the middle of the session."""

    input: str
    name: str

    label = "add file"

    @property
    def changed_path(self) -> Path:
        return (self.name,)

    @property
    def path(self) -> Path:
        return ()

    def describe(self) -> str:
        return f"attach the input {show_name(self.input)} as {show_name(self.name)}"

    def in_words(self) -> str:
        return self.labelled(show_name(self.name))

    def check(self, scope: Scope) -> None:
        scope.free_name((), self.name)


class Argument(RefersToFields, frozen=True, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    """An argument of a function: a constant, or the value at a path."""

    value: Any | UnsetType = UNSET
    path: str | None = None

    path_fields = ("path",)

    def describe(self) -> str:
        return self.path or ("" if self.value is UNSET else brief(self.value))


class Apply(AtStep, tag="apply", frozen=True):
    """Each value is replaced by a function of it, or gains that beside it."""

    fn: str
    args: tuple[Argument, ...] = ()
    of: str | None = None
    name: str | None = None
    where: Condition | None = None
    on_error: Literal["error", "null"] = "error"

    label = "apply"
    effect = "computes"
    path_fields = ("at", "of")

    @property
    def changed_path(self) -> Path:
        return self.path if self.name is None else (*self.base, self.name)

    @property
    def may_fail(self) -> bool:
        return self.on_error == "error"

    @property
    def base(self) -> Path:
        """Where the paths of the arguments and of `where` start."""
        return self.path if field_name(self.path) is None else self.path[:-1]

    def describe(self) -> str:
        words = [f"apply {self.fn}" + (f"({', '.join(a.describe() for a in self.args)})" if self.args else "")]
        words += [f"of {self.of}"] if self.of else []
        words += [f"to {self.at}"]
        words += [] if self.name is None else [f"as {show_name(self.name)}"]
        words += [f"where {self.where.describe()}"] if self.where else []
        return " ".join(words)

    def in_words(self) -> str:
        arguments = ", ".join(plain_relative(each.path) if each.path else each.describe() for each in self.args)
        return self.labelled(
            f"{self.fn}({arguments})" if self.args else self.fn,
            f"of {plain_relative(self.of)}" if self.of else "",
            f"to {plain_path(self.path)}",
            "" if self.name is None else f"as {show_name(self.name)}",
            f"where {self.where.describe(plain_relative)}" if self.where else "",
        )

    def check(self, scope: Scope) -> None:
        function = FUNCTIONS.get(self.fn)
        if function is None:
            raise Refusal(f"there is no function {self.fn}. {choices_hint(self.fn, FUNCTIONS)}")
        node = scope.compared(self.path)
        if self.of is not None:
            scope.container(self.path)
            node = Collection(scope.compared((*self.path, STAR, *parse_path(self.of))))
        elif isinstance(node, Collection):
            scope.compared((*self.path, STAR))
        if not takes(function, node) and self.on_error == "error":
            inside = isinstance(node, Collection) and takes(function, node.member)
            hint = f". Apply it to its members, {place((*self.path, STAR))}" if inside else ""
            wanted = {
                "collection": "a list",
                "tree": "a list or an object",
                "object": "an object",
                "number": "a number",
            }
            raise Refusal(
                f"{self.fn} takes {wanted.get(function.takes, function.takes)}, "
                f"and {place(self.path)} is {shape_name(node)}{hint}"
            )
        if self.name is not None:
            scope.field(self.path)
            scope.free_name(self.path[:-1], self.name)
        if self.where:
            self.where.check(scope, self.base)
        self._check_arguments(scope, function)

    def _check_arguments(self, scope: Scope, function: Function) -> None:
        occurs = [parameter.occurs for parameter in function.parameters]
        if len(self.args) < occurs.count("once") or (len(self.args) > len(occurs) and "repeatedly" not in occurs):
            raise Refusal(f"{len(self.args)} arguments do not fit {function.signature}")
        for position, argument in enumerate(self.args):
            if (argument.path is None) == (argument.value is UNSET):
                raise Refusal('an argument needs either "value" or "path"')
            if argument.path is not None:
                scope.single(self.base, parse_path(argument.path))
            elif argument.value is not None:
                self._check_constant(scope, function.parameter(position), argument.value)

    def _check_constant(self, scope: Scope, parameter: Parameter, value: Any) -> None:
        if parameter.kind == "anything":
            return
        numeric = parameter.kind == "number"
        names_member_field = parameter.kind == "field" and FUNCTIONS[self.fn].takes == "collection"
        if type(value) not in (NUMBER_TYPES if numeric else {str}):
            wanted = "a number" if numeric else "text"
            raise Refusal(f"{parameter.name} of {self.fn} must be {wanted}, not {brief(value)}")
        if parameter.kind == "pattern":
            pattern(value)
        elif names_member_field and self.of is None and isinstance(scope.node(self.path), Collection):
            scope.node((*self.path, STAR, value))


def takes(function: Function, node: Node) -> bool:
    """Whether the function can take values of this shape. Single values may still be bad."""
    if function.takes == "anything" or isinstance(node, Unknown | Mixed):
        return True
    if function.takes == "object":
        return isinstance(node, Tuple | Map)
    if function.takes == "tree":
        return not isinstance(node, Atom)
    return isinstance(node, Collection | Map if function.takes == "collection" else Atom)
