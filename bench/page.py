"""Rewrites what lies between `<!-- bench:PART -->` and `<!-- /bench:PART -->` in a page."""

from pathlib import Path

from bench.errors import BenchError


def around(page: Path, part: str) -> tuple[str, str]:
    """The text before a part and the text after it, markers included."""
    opening, closing = f"<!-- bench:{part} -->", f"<!-- /bench:{part} -->"
    before, _, rest = page.read_text("utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise BenchError(f"{page} needs {opening} and then {closing}")
    return before + opening, closing + after


def rewrite(page: Path, part: str, text: str) -> None:
    before, after = around(page, part)
    page.write_text(f"{before}\n\n{text}\n\n{after}", "utf-8")
