"""The query as text, which takes the data pane's place on request."""

from vcptui.backends.explain import Form
from vcptui.ir.query import Query
from vcptui.tui.text import Line, fit, paragraph


class QueryText:
    """The query in one of the forms of `explain`. It is hidden while `form` is None."""

    def __init__(self) -> None:
        self.form: Form | None = None
        self.made_for: tuple[Query, Form] | None = None
        self.text = ""
        self.remarks: list[str] = []
        """Warnings; or, if there is no text, why not."""
        self._top = self._left = 0

    def show(self, query: Query, form: Form, text: str, remarks: list[str]) -> None:
        """Take new text. It stays scrolled as it was, unless the form has changed."""
        if not self.made_for or self.made_for[1] != form:
            self._top = self._left = 0
        self.made_for, self.text, self.remarks = (query, form), text, remarks

    def move(self, lines: int, columns: int = 0) -> None:
        """Scroll down and to the right."""
        self._top, self._left = max(0, self._top + lines), max(0, self._left + columns)

    def lines(self, width: int, height: int) -> list[Line]:
        """The lines in view."""
        lines = [fit([(line[self._left :], "")], width) for line in self.text.split("\n") if self.text]
        role = "warning" if self.text else "error"
        lines += [line for remark in self.remarks for line in paragraph(remark, width, role)]
        self._top = max(0, min(self._top, len(lines) - height))
        return lines[self._top : self._top + height]
