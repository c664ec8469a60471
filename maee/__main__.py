"""``python -m maee`` is the ``maee`` command."""

from maee.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
