"""The steps that a join chosen on the screen comes to."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from vcptui.advice.keys import KeyPair
from vcptui.language.paths import STAR, Path, field_name, show_path, unused
from vcptui.language.schema import Node, Tuple, fields_of, node_at
from vcptui.language.steps import Apply, Delete, Join, Spread, Step, Unnest

Shape: TypeAlias = Literal["nested", "flat left", "flat inner"]


def fields_at(schema: Node, path: Path) -> dict[str, Node]:
    """The fields of the object at a path; none if there is no object there."""
    return fields_of(node_at(schema, path))


def join_steps(schema: Node, source: Path, target: Path, pairs: Sequence[KeyPair], shape: Shape) -> list[Step]:
    """The steps that join the list at `source` to the rows at `target`, on these keys and in this shape."""
    members, label = (*source, STAR), field_name(source) or "matches"
    taken = set(fields_at(schema, target))
    name = unused(label, taken)
    joined = (*target, name, STAR)
    before: list[Step] = []
    after: list[Step] = []
    on = []
    for position, pair in enumerate(pairs):
        keys = {"ours": pair.ours, "theirs": pair.theirs}
        if pair.convert:
            # The number goes beside the text and is dropped afterwards, so the text is not lost.
            base, key = target if pair.convert == "ours" else members, keys[pair.convert]
            helper = unused(f"number{position + 1}", {name, *fields_at(schema, base + key[:-1])})
            keys[pair.convert] = (*key[:-1], helper)
            before.append(Apply(show_path(base + key), "to-number", name=helper, on_error="null"))
            holders = [target] if pair.convert == "ours" else [joined, members]
            after += [Delete(show_path(holder + keys[pair.convert])) for holder in holders]
        on.append((show_path(keys["ours"]), show_path(keys["theirs"])))
    steps = [*before, Join(show_path(source), show_path(target), tuple(on), name), *after]
    if shape == "nested":
        return steps
    theirs = fields_at(schema, members)
    repeats = dict.fromkeys(str(p.theirs[0]) for p in pairs if len(p.theirs) == 1 and p.theirs[0] in taken)
    steps += [Delete(show_path((*joined, repeated))) for repeated in repeats]
    steps.append(Unnest(show_path(joined[:-1]), "keep" if shape == "flat left" else "drop"))
    if isinstance(node_at(schema, members), Tuple):
        prefix = ""
        while any(prefix + each in taken for each in theirs if each not in repeats):
            prefix += f"{label}_"
        steps.append(Spread(show_path(joined[:-1]), prefix))
    return steps
