"""Themes: small TOML files of colours, shipped in `themes/` or kept in the user's own folder."""

import os
import re
import tomllib
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from vcptui.language.errors import VcpError, choices_hint
from vcptui.language.steps.codec import explain_invalid
from vcptui.resources import shipped
from vcptui.session.folders import config_folder

_COLOUR = re.compile(r"#[0-9a-fA-F]{6}|default|(bright_)?(black|red|green|yellow|blue|magenta|cyan|white)")
S = TypeVar("S", bound=Struct)


class UnknownTheme(VcpError):
    """No theme has the name."""


class Theme(Struct, frozen=True, forbid_unknown_fields=True):
    """The colours of a theme file."""

    background: str
    foreground: str
    muted: str
    accent: str
    literal: str
    good: str
    warning: str
    error: str

    def styles(self) -> dict[str, str]:
        """Each role's style. Those that tell something differ by more than colour, or come with a symbol."""
        return {
            "": "none",
            "muted": self.muted,
            "faint": "dim",  # like muted, in a third of the bytes: the data pane changes with every key
            "literal": self.literal,
            "strong": "bold",
            "accent": f"bold {self.accent}",
            "good": self.good,
            "changed": f"bold {self.good}",
            "warning": self.warning,
            "error": f"bold {self.error}",
            "cursor": f"reverse {self.accent}",
            "resting cursor": "underline bold",
            "caret": "reverse",
        }


def read_toml(path: Path, kind: type[S]) -> S:
    """A TOML file, validated. Raises a VcpError that names the file."""
    try:
        return msgspec.convert(tomllib.loads(path.read_text(encoding="utf-8-sig")), kind)
    except msgspec.ValidationError as error:
        raise VcpError(f"{path}: {explain_invalid(error, kind.__struct_fields__)}") from None
    except (OSError, ValueError) as error:
        raise VcpError(f"{path}: {getattr(error, 'strerror', error)}") from None


def theme_files() -> dict[str, Path]:
    """Each theme's file, by name. The user's own come before shipped ones of the same name."""
    folders = shipped("themes"), Path(config_folder(), "themes")
    return {
        path.stem: path for folder in folders if os.access(folder, os.R_OK) for path in sorted(folder.glob("*.toml"))
    }


def load_theme(name: str) -> Theme:
    """Read and validate a theme."""
    files = theme_files()
    if name not in files:
        raise UnknownTheme(f"there is no theme {name}. {choices_hint(name, files)}")
    theme = read_toml(files[name], Theme)
    for role, colour in asdict(theme).items():
        if not _COLOUR.fullmatch(colour):
            raise VcpError(f'{files[name]}: "{role}" is not a colour. Write #rrggbb, default, or a name such as red')
    return theme


def usual_theme() -> str:
    """The theme for a user who has chosen none. Colours given as #rrggbb need 256 of them."""
    has_many = "256" in os.environ.get("TERM", "") or os.environ.get("COLORTERM") in ("truecolor", "24bit")
    return "dark" if has_many and "NO_COLOR" not in os.environ else "terminal"
