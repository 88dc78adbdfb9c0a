"""YAML 1.2. Values are built from the node tree, so that numbers stay exact and no tag runs code."""

import re
import warnings

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from vcptui.formats.document import Whole
from vcptui.formats.options import located
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError
from vcptui.language.functions.numbers import to_number
from vcptui.language.infer import TooDeep
from vcptui.language.values import MAX_DEPTH, Value, brief, to_text

_CORE = "tag:yaml.org,2002:"
_MOST_VALUES_FROM_ALIASES = 1_000_000


def read_yaml(source: Source) -> Whole:
    """The file's document, or a list of them if it has several."""
    text = source.whole().decode()
    builder = _Builder(source, budget=len(text) + _MOST_VALUES_FROM_ALIASES)
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = list(YAML(typ="safe", pure=True).compose_all(text))
        values = [builder.value(node, 0) for node in nodes if node.value != "" or len(nodes) == 1]
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise located(source.name, text, mark.index if mark else 0, f"not YAML: {error.problem}") from None
    except (RecursionError, TooDeep):
        raise VcpError(f"{source.name}: {TooDeep()}") from None
    except (YAMLError, AssertionError, ValueError) as error:
        raise VcpError(f"{source.name}: not YAML: {error}") from None
    if not values:
        raise VcpError(f"{source.name}: the file is empty")
    if len(values) > 1:
        builder.note("format", "it holds several YAML documents: read as a list")
    return Whole.of(values if len(values) > 1 else values[0])


class _Builder:
    def __init__(self, source: Source, budget: int) -> None:
        self.source, self.budget = source, budget

    def note(self, topic: str, message: str) -> None:
        self.source.reporter.note(self.source.name, topic, message)

    def value(self, node: Node, depth: int) -> Value:
        self.budget -= 1
        if depth > MAX_DEPTH:
            raise TooDeep
        if self.budget < 0:
            raise VcpError(f"{self.source.name}: its aliases expand to more than a million values")
        tag = str(node.tag)
        if not tag.startswith(_CORE):
            self.note("tags", f"tags such as {tag} (line {node.start_mark.line + 1}) were passed over")
        if isinstance(node, ScalarNode):
            return self._scalar(tag.removeprefix(_CORE), node.value)
        if isinstance(node, MappingNode):
            return self._mapping(node, depth + 1)
        return [self.value(member, depth + 1) for member in node.value]

    def _mapping(self, node: MappingNode, depth: int) -> dict[str, Value]:
        made: dict[str, Value] = {}
        own = set()
        for key, field in node.value:
            value = self.value(field, depth)
            merged = value if isinstance(value, list) else [value]
            if str(key.tag) == _CORE + "merge" and all(isinstance(each, dict) for each in merged):
                for each in merged:
                    made |= {name: each[name] for name in each if name not in made}
                continue
            name = key.value if isinstance(key, ScalarNode) else to_text(self.value(key, depth))
            name = self._scalar("str", name)
            if name in own:
                line = key.start_mark.line + 1
                self.note("repeated", f"the key {brief(name)} is repeated at line {line}; its last value wins")
            own.add(name)
            made[name] = value
        return made

    def _scalar(self, kind: str, text: str) -> Value:
        if kind == "null":
            return None
        if kind == "bool":
            return text.lower() in ("true", "yes", "on", "y")
        if kind == "float" and text.lower().lstrip("+-") in (".inf", ".nan"):
            self.note("constants", f"{text} is not JSON, and was read as null")
            return None
        if kind == "int" and re.fullmatch(r"[-+]?0(x[0-9a-fA-F]{1,999}|o[0-7]{1,999}|b[01]{1,999})", text):
            return int(text, 0)
        # A postcode keeps its leading zero and a phone number its plus, as in a CSV file.
        if kind in ("int", "float") and re.fullmatch(r"-?(0|[1-9][0-9_]*|(?=\.))(\.[0-9_]*)?([eE].*)?", text):
            try:
                return to_number(text.replace("_", ""))
            except VcpError:
                return text
        # Escapes may spell the two halves of an emoji.
        return text if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
