"""Our method: a search over many local optima of problem (9)."""
