"""Figures of designs and sweeps, in one style."""
