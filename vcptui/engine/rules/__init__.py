"""What each step does to the term. Importing the modules fills the table."""

from vcptui.engine.rules import apply, beyond, paper, shortcuts
from vcptui.engine.rules.registry import RULES, Learn, Setting

__all__ = ["RULES", "Learn", "Setting", "apply", "beyond", "paper", "shortcuts"]
