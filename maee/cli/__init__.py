"""The ``maee`` command. Each subcommand imports what it needs only when it runs."""

from maee.cli.program import main as main
