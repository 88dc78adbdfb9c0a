"""What each step does to the term. Importing the modules fills the table."""

from vcptui.ir.lower import apply, compute, extended, paper, shortcuts, summaries
from vcptui.ir.lower.registry import PROBES, RULES, Learn, RuleContext

__all__ = ["PROBES", "RULES", "Learn", "RuleContext", "apply", "compute", "extended", "paper", "shortcuts", "summaries"]
