"""Sweeps: many schemes on the same drops, saved as they come, and their statistics."""
