"""The model of Section II: channels, the system, antenna layouts and designs."""
