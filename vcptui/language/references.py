"""Parts of a session that refer to fields, and pointing them at another field."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

from msgspec import Struct
from msgspec.structs import replace

from vcptui.language.paths import parse_path, show_path


class RefersToFields(Struct, frozen=True):
    """A step or one of its settings. It declares which of its own fields name fields of the data."""

    path_fields: ClassVar[tuple[str, ...]] = ()
    """Those that hold paths, however deep in tuples."""
    name_fields: ClassVar[tuple[str, ...]] = ()
    """Those that hold bare names of fields that are read. A name that is given to a new field is not one."""
    formula_fields: ClassVar[tuple[str, ...]] = ()
    """Those that hold formulas."""

    def formulas(self) -> Iterator[str]:
        """Its own formulas, and those of its settings."""
        for field in self.__struct_fields__:
            value = getattr(self, field)
            for each in value if isinstance(value, tuple) else (value,):
                if isinstance(each, RefersToFields):
                    yield from each.formulas()
                elif field in self.formula_fields and each is not None:
                    yield each

    def fields_read(self) -> Iterator[str]:
        """The names of the fields, at any depth, in its paths and formulas and in those of its settings."""
        for field in self.__struct_fields__:
            value = getattr(self, field)
            for each in value if isinstance(value, tuple) else (value,):
                if isinstance(each, RefersToFields):
                    yield from each.fields_read()
                elif field in self.path_fields and isinstance(each, str):
                    yield from (segment for segment in parse_path(each) if isinstance(segment, str))
                elif field in self.formula_fields and each is not None:
                    from vcptui.language.formulas.references import fields_in  # only formulas pay for the parser

                    yield from fields_in(each)

    def repointed(self, old: str, new: str) -> Self:
        """The same, reading the field `new` wherever it read `old`."""

        def changed(field: str, value: Any) -> Any:
            if isinstance(value, RefersToFields):
                return value.repointed(old, new)
            if isinstance(value, tuple):
                return tuple(changed(field, each) for each in value)
            if field in self.path_fields and isinstance(value, str):
                return show_path(tuple(new if segment == old else segment for segment in parse_path(value)))
            if field in self.formula_fields and isinstance(value, str):
                from vcptui.language.formulas.references import repointed  # only formulas pay for the parser

                return repointed(value, old, new)
            return new if field in self.name_fields and value == old else value

        return replace(self, **{field: changed(field, getattr(self, field)) for field in self.__struct_fields__})
