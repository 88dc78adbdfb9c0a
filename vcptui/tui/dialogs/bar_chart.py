"""A dialog of bars, one of which can be chosen."""

from vcptui.advice.chart import Bar
from vcptui.tui.dialogs.base import ARROW_STRIDES, Dialog, Outcome
from vcptui.tui.text import Line, Span, cut, fit, padded, scrolled, width_of

_FAR = 10**9
_STRIDES = ARROW_STRIDES | {"j": 1, "k": -1, "g": -_FAR, "G": _FAR, "home": -_FAR, "end": _FAR}
_LONGEST_BAR = 36


class BarChart(Dialog[Bar]):
    """Lines of figures over bars. Enter answers with a bar if `purpose` says what for, and else only closes."""

    fills_height = True

    def __init__(self, title: str, figures: list[dict[str, str]], bars: list[Bar], purpose: str) -> None:
        self.title, self._figures, self._bars = title, figures, bars
        self._can_choose = bool(purpose and bars)
        self._purpose = f"Enter {purpose} · " if self._can_choose else ""
        self._index = self._top = 0

    @property
    def answer(self) -> Bar:
        return self._bars[self._index]

    def press(self, key: str) -> Outcome | None:
        self._index = max(0, min(self._index + _STRIDES.get(key, 0), len(self._bars) - 1))
        if key == "enter" and self._can_choose:
            return Outcome.ACCEPT
        return Outcome.DISMISS if key in ("escape", "q", "enter", "v", "V") else None

    def lines(self, width: int, height: int) -> list[Line]:
        head = [line for figures in self._figures for line in _flowed(figures, width)]
        if not self._bars:
            return head[:height]
        head = [*head, ()][: max(height - 3, 0)]
        room = max(height - len(head), 1)
        self._top = scrolled(self._top, self._index, room, len(self._bars))
        below = len(self._bars) - self._top - room
        self.keys = f"{f'{below} more · ' if below > 0 else ''}↑↓ choose · {self._purpose}Esc"
        return head + self._rows(width)[self._top : self._top + room]

    def _rows(self, width: int) -> list[Line]:
        bars = self._bars
        total = sum(bar.size for bar in bars)
        tallest = max((bar.size for bar in bars if not bar.is_rest), default=total)
        labels = min(max(width_of(bar.label) for bar in bars), width * 2 // 5)
        digits = len(f"{max(bar.size for bar in bars):,}")
        remarks = [f" ← {', '.join(bar.holds)}" if bar.holds else "" for bar in bars]
        longest = max(min(width - labels - digits - len("▸    100% ") - max(map(len, remarks)), _LONGEST_BAR), 1)
        rows = []
        for position, (bar, remark) in enumerate(zip(bars, remarks, strict=True)):
            is_cursor = position == self._index
            cells = max(round(longest * bar.size / tallest), 1) if bar.size else 0
            spans = [
                (f"{'▸' if is_cursor else ' '} {padded(bar.label, labels)} ", "cursor" if is_cursor else ""),
                (f" {bar.size:>{digits},}", "literal"),
                (f" {_share(bar.size, total):>4} ", "muted"),
                (cut("■" * min(cells, longest + 1), longest), "muted" if bar.is_rest else "accent"),
                (remark, "muted"),
            ]
            rows.append(fit(spans, width))
        return rows


def _share(size: int, total: int) -> str:
    """Never 0% of some, nor 100% of not quite all."""
    percent = round(100 * size / total)
    if percent == 0 and size:
        return "<1%"
    return ">99%" if percent == 100 and size < total else f"{percent}%"


def _flowed(figures: dict[str, str], width: int) -> list[Line]:
    """Names with their figures, as many to a line as fit."""
    lines: list[list[Span]] = []
    for name, figure in figures.items():
        spans = [(f"{name} ", "muted"), (f"{figure}   ", "strong")]
        if lines and width_of("".join(text for text, _ in lines[-1] + spans).rstrip()) <= width:
            lines[-1] += spans
        else:
            lines.append(spans)
    return [fit([*line[:-1], (line[-1][0].rstrip(), "strong")], width) for line in lines]
