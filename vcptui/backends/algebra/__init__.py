"""Monad algebra with union and selection: the paper's theorem, in both directions."""
