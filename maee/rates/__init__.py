"""The ergodic rate (7), from the deterministic equivalent or from samples."""
