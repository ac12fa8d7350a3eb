"""`stip demo --serve`: a throwaway server, to which the stories are published again and again."""

from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread
from time import sleep
from urllib.parse import quote

from stip.cli.stories import STORIES, Story
from stip.cli.terminal import warn
from stip.errors import ServerError
from stip.formats.examples import examples
from stip.http.options import Options
from stip.http.server import run
from stip.remote.connection import Connection
from stip.service.service import serving
from stip.service.settings import Settings
from stip.visitors.terms import Terms

_SOURCES = "http://example.org/art/sources/"
_REST = 12  # pauses between two tellings
_OPPOSITE = {"A": "D", "D": "A"}


def serve_stories(port: int, pause: float) -> None:
    """Until SIGTERM or SIGINT."""
    has_ended = Event()

    def play(url: str) -> None:
        try:
            with Connection(url, None) as connection:
                _play(connection, url, pause)
        except ServerError as error:
            if not has_ended.wait(1):  # or it only met the server on its way down
                warn(f"the stories have stopped: {error}")

    def say(line: str) -> None:
        warn(line)
        if line.startswith("listening on "):
            Thread(target=play, args=(line.split()[-1],), daemon=True).start()

    with TemporaryDirectory(prefix="stip-demo-") as folder:
        run(serving(Settings(Path(folder))), Options(port=port, visitors=Terms()), None, say)
        has_ended.set()


def _play(connection: Connection, url: str, pause: float) -> None:
    set_up(connection)
    warn(f"open {url} for the console, or {url}/visit for the visitor app")
    warn("the works are real, and the fairs, articles and edits invented; Ctrl-C discards all")
    is_repeat = False
    while True:
        for story in STORIES:
            if is_repeat:
                publish(connection, story, undoing(story))
            for caption, patch in story.commits():
                sleep(pause)
                publish(connection, story, patch)
                warn(caption)
        sleep(_REST * pause)
        warn("each story is now taken back, and told again")
        is_repeat = True


def set_up(connection: Connection) -> None:
    collection = (examples("streams") / "collection.ttl").read_text("utf-8")
    _post(connection, "Collection catalogue", "text/turtle", collection)
    for story in STORIES:
        for name in story.subscriptions:
            connection.call("POST", "/subscriptions", json=story.fields(name))


def publish(connection: Connection, story: Story, patch: str) -> None:
    """As of now, rather than at the time that the patch gives."""
    rows = (row for row in patch.splitlines(keepends=True) if not row.startswith("H "))
    _post(connection, story.source, "application/rdf-patch", "".join(rows))


def undoing(story: Story) -> str:
    rows = [row for _, patch in story.commits() for row in patch.splitlines(keepends=True)]
    undone = (_OPPOSITE[row[0]] + row[1:] for row in reversed(rows) if row[0] in _OPPOSITE)
    return f"TX .\n{''.join(undone)}TC .\n"


def _post(connection: Connection, source: str, media_type: str, text: str) -> None:
    """A source with no label is called by the end of its IRI."""
    params, headers = {"graph": _SOURCES + quote(source)}, {"Content-Type": media_type}
    connection.call("POST", "/updates", params=params, headers=headers, content=text.encode())
