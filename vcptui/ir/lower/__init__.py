"""What each step does to the term. Importing the modules fills the table."""

from vcptui.ir.lower import apply, extended, paper, shortcuts
from vcptui.ir.lower.registry import RULES, Learn, Setting

__all__ = ["RULES", "Learn", "Setting", "apply", "extended", "paper", "shortcuts"]
