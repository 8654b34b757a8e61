"""``python -m systree_widgets`` is the ``systree`` command, for when its script is not on the PATH."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
