"""Where the user's own settings and state are kept."""

import os


def _folder(variable: str, fallback: str) -> str:
    base = os.environ.get(variable, "")
    return os.path.join(base if os.path.isabs(base) else os.path.expanduser(fallback), "vcptui")


def config_folder() -> str:
    """Where the settings and the user's themes are."""
    return _folder("XDG_CONFIG_HOME", "~/.config")


def state_folder(create: bool = False) -> str:
    """Where the journals, and what the screen remembers, are."""
    folder = _folder("XDG_STATE_HOME", "~/.local/state")
    if create:
        os.makedirs(folder, mode=0o700, exist_ok=True)
    return folder
