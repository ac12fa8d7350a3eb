"""The `stip` command."""

import sys

INTERRUPTED = 130


def main() -> None:
    try:
        from stip.cli.app import run  # inside the guard, so that an early Ctrl-C is quiet too

        run()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
