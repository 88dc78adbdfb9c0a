"""Tab, in the real shells."""

import shutil

import pytest

from tests.support.files import write
from tests.support.terminal import Terminal

SHELLS = {"bash": ["bash", "--norc"], "zsh": ["zsh", "--no-rcs"]}
COMPLETED = {
    "rep": "replay",
    "da": "data.json",
    "data.json two": r"data.json two\ words.csv",
    "replay da": "replay data.json",
    "replay s da": "replay s data.json",
    "replay s data.json --up": "replay s data.json --upto",
    "replay s --format pa": "replay s --format parquet",
    "replay s -o da": "replay s -o data.json",
    "explain s --as j": "explain s --as jq",
    "schema --input-format y": "schema --input-format yaml",
    "completion z": "completion zsh",
    "data.json --se": "data.json --session",
    "a b c --sa": "a b c --sample",
    "replay s a b da": "replay s a b data.json",
    "--theme hi": "--theme high-contrast",
    "demo --theme l": "demo --theme light",
}


def is_at_an_empty_prompt(text):
    return text.rstrip().endswith("\n>")


@pytest.mark.sampled(2)
@pytest.mark.parametrize("loading", ["source ./script", 'eval "$(cat script)"'])
@pytest.mark.parametrize("shell", SHELLS)
def test_completion(shell, loading, vcptui, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    write("data.json", "1"), write("two words.csv", "1"), write("script", vcptui("completion", shell).out)
    with Terminal(SHELLS[shell], size=(120, 60), env={"HOME": str(tmp_path), "ZDOTDIR": str(tmp_path)}) as terminal:
        terminal.send(f"PS1='> '; bindkey -e 2>/dev/null; {loading}; echo loaded$?\r")
        terminal.wait_for("loaded0")
        for typed, completed in COMPLETED.items():
            terminal.wait_for(is_at_an_empty_prompt)
            terminal.send(f"vcptui {typed}\t")
            terminal.wait_for(f"> vcptui {completed} ", seconds=20)
            terminal.send("\x15")
