"""The settings that the user writes, and the choices that the program remembers."""

import os
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from vcptui.formats.atomic import replacing
from vcptui.language.errors import VcpError
from vcptui.session.folders import config_folder, state_folder
from vcptui.tui.themes import read_toml

_MOST_RECENT = 10


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    """What `settings.toml` may hold."""

    keys: dict[str, str | list[str]] = {}
    """New keys for commands, by the commands' names."""


def settings_path() -> Path:
    """Where the user's settings are, if there are any."""
    return Path(config_folder(), "settings.toml")


def load_settings() -> Settings:
    """The user's settings. Raises a VcpError that names the file if they are not valid."""
    return read_toml(settings_path(), Settings) if os.path.exists(settings_path()) else Settings()


class Remembered(Struct):
    """The theme last chosen, and the sessions last used."""

    theme: str | None = None
    recent: list[str] = []


def _remembered_path() -> Path:
    return Path(state_folder(), "remembered.json")


def remembered() -> Remembered:
    """What was remembered; nothing, if that cannot be read."""
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(_remembered_path().read_bytes(), type=Remembered)
    return Remembered()


def remember(theme: str | None = None, session: str | None = None) -> bool:
    """Remember a theme, or a session as the latest. Returns whether it could be stored."""
    known = remembered()
    recent = dict.fromkeys([os.path.abspath(session), *known.recent] if session else known.recent)
    with suppress(OSError, VcpError, UnicodeError):
        state_folder(create=True)
        with replacing(str(_remembered_path()), private=True) as file:
            file.write(msgspec.json.encode(Remembered(theme or known.theme, list(recent)[:_MOST_RECENT])))
        return True
    return False
