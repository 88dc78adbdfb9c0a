"""Parts of a session that refer to fields, and pointing them at another field."""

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

    def repointed(self, old: str, new: str) -> Self:
        """The same, reading the field `new` wherever it read `old`."""

        def changed(field: str, value: Any) -> Any:
            if isinstance(value, RefersToFields):
                return value.repointed(old, new)
            if isinstance(value, tuple):
                return tuple(changed(field, each) for each in value)
            if field in self.path_fields and isinstance(value, str):
                return show_path(tuple(new if segment == old else segment for segment in parse_path(value)))
            return new if field in self.name_fields and value == old else value

        return replace(self, **{field: changed(field, getattr(self, field)) for field in self.__struct_fields__})
