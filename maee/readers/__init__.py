"""Readers of channels and settings. They know only the model."""
