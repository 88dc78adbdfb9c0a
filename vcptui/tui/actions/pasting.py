"""Copy, cut and paste."""

from collections.abc import Sequence
from functools import partial
from itertools import product

from msgspec.structs import replace

from vcptui.advice.paste import plan_paste
from vcptui.language import steps
from vcptui.language.paths import STAR, Path, plain_path, show_name
from vcptui.language.schema import Collection, disagreement
from vcptui.language.scope import Scope, place
from vcptui.tui.actions.common import ask_name
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.question import confirmation
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Clipboard, Copied


async def pick_up(outline: Outline, clipboard: Clipboard, *, cut: bool) -> None:
    """Put the marked nodes, or the cursor's, on the clipboard."""
    paths = outline.chosen()
    if paths == [()] and not isinstance(outline.node, Collection):
        raise GuidedRefusal("The root is not a field. To make it one, press ", KeyOf("insert-tuple"), ".")
    clipboard.content = Copied(paths, cut)
    outline.marks.clear()


def _copied(clipboard: Clipboard, editor: SessionEditor) -> Copied:
    """What is to be pasted. When a paste in the history is edited, that is its sources again."""
    if earlier := [step for step in editor.replaced_steps if isinstance(step, steps.Copy)]:
        sources = list(dict.fromkeys(step.source_path for step in earlier))
        clipboard.content = Copied(sources, cut=isinstance(earlier[-1], steps.Move), pasted=True)
    if clipboard.content is None:
        raise GuidedRefusal("Nothing is copied yet. Go to a field or a list, and press ", KeyOf("copy"), ".")
    return clipboard.content


async def paste(outline: Outline, dialogs: Dialogs, editor: SessionEditor, clipboard: Clipboard) -> None:
    """Paste on each marked node, or at the cursor. It asks only if a name is taken, or if two lists' members differ."""
    copied, scope = _copied(clipboard, editor), Scope(outline.schema)
    pasted = {(step.source, step.to): step for step in editor.replaced_steps if isinstance(step, steps.Copy)}
    targets = outline.marks or [outline.cursor]
    made: list[steps.Copy] = []
    for target, source in product(targets, copied.paths):
        planned = plan_paste(outline.schema, source, copied.cut and target == targets[-1], target)
        step = planned.step
        earlier, taken = pasted.get((step.source, step.to)), [each.new_name for each in made if each.to == step.to]
        if planned.needs == "widen":
            why = disagreement(scope.node(source), scope.node((*step.path, STAR)))
            text = f"The members of the two lists differ: {why}."
            await dialogs.ask(confirmation("Paste unlike members?", text, {"enter": "paste them as they are", "y": ""}))
        elif not step.takes_members and (planned.needs or earlier or step.new_name in taken):
            step = await _named(dialogs, step, made, earlier)
        made.append(step)
    sources = ", ".join(map(plain_path, copied.paths))
    places = ", ".join(dict.fromkeys(plain_path(step.path) for step in made))
    await editor.take(*made, label=made[0].labelled(sources, "into", places))
    clipboard.note_paste()


async def _named(dialogs: Dialogs, step: steps.Copy, made: list[steps.Copy], earlier: steps.Copy | None) -> steps.Copy:
    about = "" if earlier else f"{place(step.path)} already has a field {show_name(step.source_path[-1])}."
    title, suggestion = f"Paste {step.source} under the name", (earlier or step).new_name
    name = await ask_name(dialogs, title, suggestion, lambda name: [*made, replace(step, name=name)], about)
    return replace(step, name=name)


def _pasted_on(made: Sequence[steps.Step]) -> list[Path]:
    return list(dict.fromkeys(step.path for step in made)) if all(isinstance(s, steps.Copy) for s in made) else []


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("paste", "p", "put the copied field in this object, or the copied members in this list", paste,
            offered=("pasteable",), rank=10, steps=(steps.Copy, steps.Move), takes_marks=True,
            recognise=_pasted_on,
            synonyms="put, append, union, union all, concat, stack, combine lists, insert"),
    Command("copy", "y", "copy a field; on a * row, the members", partial(pick_up, cut=False),
            offered=("field", "member"), rank=55, takes_marks=True,
            synonyms="duplicate field, duplicate column, clone"),
    Command("cut", "x", "like copy, but pasting takes it away from here", partial(pick_up, cut=True), rank=55,
            takes_marks=True, synonyms="move, move column, relocate"),
)
# fmt: on
