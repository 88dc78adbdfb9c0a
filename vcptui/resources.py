"""Where the themes and samples are, in an installed wheel and in a checkout."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["themes", "sample_db"]) -> Path:
    """The folder inside the package, or else the one beside it."""
    package = Path(__file__).resolve().parent
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder
