"""`stip demo`: three stories, told by running the example subscriptions on the example streams."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.panel import Panel
from rich.rule import Rule
from rich.syntax import Syntax
from rich.text import Text

from stip.cli.stories import STORIES, Story
from stip.formats.examples import examples
from stip.formats.readable import Names, notification_lines
from stip.formats.reader import Reader
from stip.kernel import Batch
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec
from stip.notification import Notification
from stip.terms import COMMON_PREFIXES

_MAX_WIDTH = 100
_STYLES = {"heading": "bold", "added": "green", "removed": "red", "suspended": "yellow"}


def tell_stories() -> None:
    console = _Console(highlight=False, markup=False, emoji=False)
    console.width = min(console.width, _MAX_WIDTH)
    console.print("STIP tells each subscriber how the answer to their query changes.", style="bold")
    console.print("The works and their makers are real. Fairs, articles and edits are invented.")
    for number, story in enumerate(STORIES, 1):
        console.print()
        console.print(Rule(Text(f"{number}. {story.title}", "bold cyan"), style="cyan"))
        _tell(story, console)
    console.print("\nWatch the same stories in a browser:", style="bold")
    console.print(f"  {_program()} demo --serve", soft_wrap=True)
    console.print("\nRun the last story yourself, then change it:", style="bold")
    console.print(_command(STORIES[-1]), soft_wrap=True)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # handled as in the other commands


def _tell(story: Story, console: Console) -> None:
    matcher = Matcher()
    batch = Batch(matcher.graph)
    notes: list[Notification] = []
    reader = Reader(batch, lambda: notes.extend(matcher.apply(batch, now=0)))
    reader.read_file(examples("streams") / "collection.ttl")
    for name in story.subscriptions:
        fields = story.fields(name)
        matcher.subscribe(Spec.from_fields(fields))
        console.print(_query_panel(name, fields["query"]))
    names = Names(COMMON_PREFIXES, reader.prefixes)
    for caption, patch in story.commits():
        notes.clear()
        reader.read_chunks(iter([patch.encode()]), "story.rdfp")
        console.print(f"\n{caption}")
        for line in _heard(notes, names):
            console.print(Padding.indent(line, 2))


def _heard(notes: list[Notification], names: Names) -> Iterator[Text]:
    if not notes:
        yield Text("no notification", "dim")
    for note in notes:
        yield from (Text(text, _STYLES[kind]) for kind, text in notification_lines(note, names))


def _query_panel(name: str, query: str) -> Panel:
    body = query.partition("\n\n")[2].strip()  # after the comment and prefixes
    code = Syntax(body, "sparql", theme="ansi_dark", background_color="default", word_wrap=True)
    return Panel(code, title=Text(f"{name}.rq"), title_align="left", border_style="dim")


def _command(story: Story) -> str:
    collection = examples("streams") / "collection.ttl"
    paths = story.query_file(story.subscriptions[0]), story.stream, collection
    subscriptions, stream, initial = map(_typed, paths)
    return f"  {_program()} match {subscriptions} {stream} --initial {initial}"


def _program() -> str:
    """How to start STIP again. `make demo` runs it from a folder that is not on the PATH."""
    script = Path(sys.argv[0]).absolute()
    if script.name == "__main__.py":
        return f"{_typed(Path(sys.executable))} -m stip"
    found = shutil.which("stip")
    return "stip" if found and Path(found).resolve() == script.resolve() else _typed(script)


def _typed(path: Path) -> str:
    here = Path.cwd()
    return shlex.quote(str(path.relative_to(here) if path.is_relative_to(here) else path))
