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
    keys: dict[str, str | list[str]] = {}
    """New keys for commands, by the commands' names."""


def settings_path() -> Path:
    return Path(config_folder(), "settings.toml")


def load_settings() -> Settings:
    return read_toml(settings_path(), Settings) if os.path.exists(settings_path()) else Settings()


class Remembered(Struct):
    theme: str | None = None
    recent: list[str] = []


def _remembered_path() -> Path:
    return Path(state_folder(), "remembered.json")


def remembered() -> Remembered:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(_remembered_path().read_bytes(), type=Remembered)
    return Remembered()


def remember(theme: str | None = None, session: str | None = None) -> bool:
    """Whether it could be stored."""
    known = remembered()
    recent = dict.fromkeys([os.path.abspath(session), *known.recent] if session else known.recent)
    with suppress(OSError, VcpError, UnicodeError):
        state_folder(create=True)
        with replacing(str(_remembered_path()), private=True) as file:
            file.write(msgspec.json.encode(Remembered(theme or known.theme, list(recent)[:_MOST_RECENT])))
        return True
    return False
