"""Summaries, pivots and windows."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.edit import (
    add_field,
    drop_fields,
    each_at,
    edit_non_null,
    field_at,
    flat_map,
    map_members,
    read,
    rows_and_view,
    values_at,
)
from vcptui.ir.lower.calls import Caller, must_learn
from vcptui.ir.lower.registry import RuleContext, rule
from vcptui.ir.terms import Term
from vcptui.ir.traverse import substitute
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.functions import FUNCTIONS
from vcptui.language.functions.general import TO_TEXT
from vcptui.language.functions.lists import FIRST, ONLY
from vcptui.language.infer import ROW
from vcptui.language.paths import STAR, Path, parse_path, show_name
from vcptui.language.schema import TEXT, Atom, Mixed, Node, Tuple, Unknown, fields_of, flagged
from vcptui.language.steps.summaries import Column, RowsStep
from vcptui.language.windows import WINDOW_FUNCTIONS

_NOT_YET_KNOWN = Mixed(nullable=True)


def _edit_rows(step: RowsStep, term: Term, context: RuleContext, change: Callable[[Term, Term], Term]) -> Term:
    """Replace each list by `change(rows, base)`. Under sets, the rows have no duplicates."""

    def in_base(base: Term) -> Term:
        return edit_non_null(base, step.path[len(step.base) :], lambda rows: change(context.deduplicated(rows), base))

    return edit_non_null(context.deduplicate_along(term, step.path), step.base, in_base)


def _without_advice(context: RuleContext, advice: str = "") -> RuleContext:
    """These steps have no `on_error` to suggest."""
    return replace(context, site=replace(context.site, advice=advice))


def _aggregate(column: Column, rows: Term, base: Term, context: RuleContext, learned: Node = _NOT_YET_KNOWN) -> Term:
    """The column's function of the rows. The values at `of` keep their duplicates, even under sets."""
    path: Path = (STAR, *parse_path(column.of or "."))

    def values(whole: Term) -> Term:
        for depth in range(1, len(path)):
            if path[depth] is STAR:
                whole = edit_non_null(whole, path[:depth], context.as_sets)
        return each_at(whole, path, lambda each: build.single(context.as_sets(build.or_null(each))))

    arguments = [read(base, parse_path(each.path)) if each.path else build.const(each.value) for each in column.args]
    return Caller(FUNCTIONS[column.fn], _without_advice(context), learned=learned).call(rows, arguments, values)


def _grouped(
    collection: Term, key: Callable[[Term], Mapping[str, Term]], row: Callable[[dict[str, Term], Term], Term]
) -> Term:
    """A member for each distinct key, made by `row` from the key's fields and the group's members."""
    rows, var, view = rows_and_view(collection)
    fields = key(view)

    def of_group(group: Term) -> Term:
        keys = {name: field_at(group, ("key", name)) for name in fields}
        return row(keys, build.for_(var, build.get(group, "members"), build.single(view)))

    return map_members(build.group(var, rows, build.record(fields), var), of_group)


def _key_fields(keys: Sequence[steps.NamedKey], member: Term) -> dict[str, Term]:
    return {key.name: read(member, parse_path(key.path)) for key in keys}


def _with_learning(
    columns: Sequence[Column], member: Path, context: RuleContext, lower: Callable[[Mapping[str, Node]], Term]
) -> Term:
    """Where the schema of a column shows only in its values, the step is lowered twice: first to run it."""
    names = [column.name for column in columns if must_learn(FUNCTIONS[column.fn], None)]
    if not names:
        return lower({})
    made = map_members(values_at(lower({}), member), lambda row: build.record({n: read(row, (n,)) for n in names}))
    return lower({name: flagged(node, optional=False) for name, node in fields_of(context.learn(made, ROW)).items()})


@rule(steps.Summarize)
def summarize(step: steps.Summarize, term: Term, context: RuleContext) -> Term:
    """A grouping and a call for each column, which the optimiser turns into a fold."""

    def summary(learned: Mapping[str, Node], collection: Term, base: Term) -> Term:
        def row(keys: dict[str, Term], rows: Term) -> Term:
            columns = {
                c.name: _aggregate(c, rows, base, context, learned.get(c.name, _NOT_YET_KNOWN)) for c in step.columns
            }
            return build.record(keys | columns)

        if not step.by:
            return build.single(row({}, collection))
        return build.materialized(_grouped(collection, partial(_key_fields, step.keys), row))

    def lower(learned: Mapping[str, Node]) -> Term:
        return _edit_rows(step, term, context, partial(summary, learned))

    return _with_learning(step.columns, step.member, context, lower)


@rule(steps.Pivot)
def pivot(step: steps.Pivot, term: Term, context: RuleContext) -> Term:
    """Which columns there are shows only in the data, so they are made as a map, whose keys are then learned."""

    @cache  # so that the run that learns the columns and the one that makes them can share the cells
    def cells_of(collection: Term, base: Term) -> Term:
        return build.materialized(_cells(step, collection, base, context))

    def pivoted(row: Callable[[dict[str, Term], Term], Term], collection: Term, base: Term) -> Term:
        cells = cells_of(collection, base)
        cell = build.variable_over(cells)
        key, value = build.get(cell, "key"), build.get(cell, "value")
        blanks = build.for_(cell, build.distinct(cell, cells, [key]), build.single(_entry(key, build.NULL)))

        def of_group(group: Term) -> Term:
            filled = build.for_(cell, build.get(group, "members"), build.single(_entry(key, value)))
            keys = {each.name: field_at(group, ("key", each.name)) for each in step.keys}
            return row(keys, build.reshape("from_entries", build.concat(blanks, filled)))

        return map_members(build.group(cell, cells, build.get(cell, "by"), cell), of_group)

    maps = values_at(_edit_rows(step, term, context, partial(pivoted, lambda _, columns: columns)), step.member)
    learned = flagged(context.learn(maps, ROW), nullable=False)
    if (clash := next((key.name for key in step.keys if key.name in fields_of(learned)), None)) is not None:
        raise Refusal(f"a value of {step.key} is {show_name(clash)}, which is also the name of a key. Rename that key")

    def as_row(keys: dict[str, Term], columns: Term) -> Term:
        if isinstance(learned, Tuple) and learned.shuffled:  # the lists differ in the order of their columns
            first = [build.single(_entry(build.const(name), value)) for name, value in keys.items()]
            whole = build.reshape("from_entries", build.concat(*first, columns.parts[0]))
            return build.cast(whole, replace(learned, fields={n: key.type for n, key in keys.items()} | learned.fields))
        known = build.cast(columns, learned)
        return build.record(keys | {name: build.get(known, name) for name in fields_of(learned)})

    return _edit_rows(step, term, context, partial(pivoted, as_row))


def _entry(key: Term, value: Term) -> Term:
    return build.record({"key": key, "value": value})


def _cells(step: steps.Pivot, collection: Term, base: Term, context: RuleContext) -> Term:
    """A tuple {by, key, value} for each cell that has values, in the order first met."""

    def cell_key(member: Term) -> dict[str, Term]:
        by = {f"by {name}": value for name, value in _key_fields(step.keys, member).items()}
        return by | {"key": _as_column_name(read(member, parse_path(step.key)), context)}

    def cell(keys: dict[str, Term], rows: Term) -> Term:
        by = {key.name: keys[f"by {key.name}"] for key in step.keys}
        if step.fn:
            value = _aggregate(Column("", step.fn, step.value, step.args), rows, base, context)
        else:
            values = map_members(rows, lambda member: read(member, parse_path(step.value)))
            caller = Caller(
                ONLY, _without_advice(context, 'To combine them, give the step a function, "fn", such as sum')
            )
            value = caller.call(values, [build.record(by | {step.key: keys["key"]})], lambda whole: whole)
        return build.record({"by": build.record(by), "key": keys["key"], "value": value})

    return _grouped(collection, cell_key, cell)


def _as_column_name(key: Term, context: RuleContext) -> Term:
    if isinstance(key.type, Unknown):
        return build.const("null")
    text = build.assume_present(key)
    if not (isinstance(key.type, Atom) and key.type.kinds == TEXT.kinds):
        text = Caller(TO_TEXT, context).call(text, [])
    return build.if_(build.is_not_null(key), text, build.const("null"))


@rule(steps.Unpivot)
def unpivot(step: steps.Unpivot, term: Term, _: RuleContext) -> Term:
    """A loop over the entries of each row, without the kept fields."""

    def rows_of(member: Term) -> Term:
        whole = build.assume_present(member)

        def row(entry: Term) -> Term:
            pair = {step.key: build.get(entry, "key"), step.value: build.get(entry, "value")}
            return build.record({name: build.get(whole, name) for name in step.keep} | pair)

        others = build.reshape("entries", drop_fields(whole, step.keep))
        return build.where(build.is_not_null(member), map_members(others, row))

    return edit_non_null(term, step.path, lambda collection: flat_map(collection, rows_of))


@rule(steps.Window)
def window(step: steps.Window, term: Term, context: RuleContext) -> Term:
    """A Window term for a function of the row's place. For an aggregate, each row gets the value of its group."""
    if step.fn in WINDOW_FUNCTIONS:
        return _edit_rows(step, term, context, lambda collection, _: _by_place(step, collection, context))
    column = Column(step.name, step.fn, step.of, step.args)

    def with_value(learned: Node, collection: Term, base: Term) -> Term:
        value_of = _value_of_group(
            step, collection, lambda rows: _aggregate(column, rows, base, context, learned), context
        )
        return map_members(
            collection, lambda member: add_field(member, step.name, value_of(member)), base.free | collection.free
        )

    def lower(learned: Mapping[str, Node]) -> Term:
        return _edit_rows(step, term, context, partial(with_value, learned.get(step.name, _NOT_YET_KNOWN)))

    return _with_learning([column], step.member, context, lower)


def _by_place(step: steps.Window, collection: Term, context: RuleContext) -> Term:
    rows, var, view = rows_and_view(collection)
    keys = [read(view, parse_path(key)) for key in step.by]
    value = build.NULL if WINDOW_FUNCTIONS[step.fn].takes == "nothing" else read(view, parse_path(step.of or "."))

    def with_result(pair: Term) -> Term:
        return add_field(substitute(view, {var.id: build.get(pair, "member")}), step.name, build.get(pair, "result"))

    site = _without_advice(context).site
    return map_members(build.window(var, rows, keys, value, step.fn, step.size, site), with_result)


def _value_of_group(
    step: steps.Window, collection: Term, aggregate: Callable[[Term], Term], context: RuleContext
) -> Callable[[Term], Term]:
    """How a member finds its group's value: in an index of the summary, so that the rows need not be held."""
    if not step.by:
        return lambda _: aggregate(collection)

    def key_of(member: Term) -> dict[str, Term]:
        return {path: read(member, parse_path(path)) for path in step.by}

    summary = _grouped(collection, key_of, lambda keys, rows: _entry(build.record(keys), aggregate(rows)))
    entry = build.variable_over(summary)
    key = build.get(entry, "key")
    index = build.index(entry, summary, build.key_parts(key, key.type), build.get(entry, "value"), build.FALSE)

    def value_of(member: Term) -> Term:
        found = build.lookup(index, build.key_parts(build.record(key_of(member)), key.type))
        return build.call(FIRST.name, [found], build.member_type(found), context.site, lenient=False)

    return value_of
