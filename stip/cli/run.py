"""One run of `stip match` or `stip explain`: files in, a matcher between, text or JSON out."""

import gc
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from io import BufferedIOBase
from pathlib import Path
from typing import Self, TypeAlias, cast

from stip.cli.explain import explanation_lines
from stip.cli.options import check_files
from stip.cli.replay import Replay
from stip.cli.terminal import Screen
from stip.errors import InputError, StipError
from stip.formats.chunks import open_file
from stip.formats.readable import Names, notification_lines
from stip.formats.reader import Reader
from stip.formats.results import notification_line
from stip.formats.subscriptions import Entry, read_subscriptions
from stip.formats.syntax import Syntax
from stip.kernel import Batch
from stip.matching.budget import Budget
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.notification import Notification
from stip.terms import COMMON_PREFIXES
from stip.times import now

STDIN = "-"

_Checked: TypeAlias = list[tuple[Entry, Spec]]


class Run:
    def __init__(
        self, budget: Budget, *, batch: int = 1000, base: str | None = None, skip_invalid: bool
    ) -> None:
        self._matcher = Matcher(budget=budget)
        self._batch = Batch(self._matcher.graph)
        self._screen = Screen()
        self._size = batch
        self._base = base
        self._skip_invalid = skip_invalid
        self._readers: list[Reader] = []
        self._print: Callable[[Notification], None] = lambda note: None
        self._clock: Callable[[], int] = now
        self._name = ""
        self._file: BufferedIOBase | None = None
        self._notifications = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._screen.clear()

    def match(
        self,
        path: str,
        initial: list[str],
        streams: list[str],
        syntax: Syntax | None,
        as_json: bool,
    ) -> None:
        check_files([*initial, *streams])
        self._print = self._print_json if as_json else self._print_text
        checked = self._check(path, with_queries=bool(initial))
        if any(spec.window for _, spec in checked):
            self._replay(checked, initial, streams, syntax)
        else:
            self._start(checked, initial)
            self._read(streams, syntax, "f", self._batch, self._apply)
        if not self._notifications and sys.stderr.isatty():
            self._screen.warn("no notifications; `stip explain` shows which part matches nothing")

    def explain(self, path: str, initial: list[str], as_json: bool) -> None:
        check_files(initial)
        for name in self._start(self._check(path, with_queries=bool(initial)), initial):
            explanation = self._matcher.explain(name)
            if as_json:
                self._screen.write(json.dumps(asdict(explanation)))
            else:
                self._screen.write_styled(explanation_lines(explanation, self._names(name)))

    def _replay(
        self, checked: _Checked, initial: list[str], streams: list[str], syntax: Syntax | None
    ) -> None:
        """Windows need to know when the stream begins, so all else waits for its first commit."""
        staged, replay = Batch(None), None

        def begin(time: int | None) -> Replay:
            begun, reading = Replay(self._matcher, time), (self._name, self._file)
            self._clock = begun.clock
            self._start(checked, initial)
            self._name, self._file = reading
            return begun

        def apply() -> None:
            nonlocal replay
            for time, rows in staged.take():
                replay = replay or begin(time)
                self._notify_all(replay.commit(time, rows))

        self._read(streams, syntax, "f", staged, apply)
        if not replay:
            begin(None)

    def _start(self, checked: _Checked, initial: list[str]) -> list[str]:
        """Loads the initial data, and only then subscribes."""
        self._read(initial, None, "i", self._batch, self._apply)
        taken = {spec.id for _, spec in checked}
        ids = []
        for count, (entry, spec) in enumerate(checked):
            named = spec if spec.id else replace(spec, id=self._unused_id(taken))
            ids.append(str(named.id))
            with _located(entry):
                note = self._matcher.subscribe(named, self._clock())
            if note:
                self._notify(note)
            if self._screen.wants_progress():
                self._screen.progress("subscribing", count / len(checked))
        sys.stdout.flush()
        gc.freeze()  # subscriptions last the whole run, so later collections need not visit them
        return ids

    def _check(self, path: str, with_queries: bool) -> _Checked:
        """With no data to load, subscribing comes next and finds the same faults in the queries."""
        checked = []
        for entry in read_subscriptions(path):
            with _located(entry):
                spec = Spec.from_fields(entry.fields)
                if with_queries or spec.window:
                    make_plan(spec)
            checked.append((entry, spec))
            for warning in entry.ignored_options():
                self._screen.warn(str(warning))
            if self._screen.wants_progress():
                self._screen.progress(f"checked {len(checked):,} subscriptions")
        if not checked:
            self._screen.warn(f"{path}: there are no subscriptions in this file")
        return checked

    def _unused_id(self, taken: set[str | None]) -> str:
        """The matcher cannot know the ids that come later in the file."""
        name = self._matcher.new_id()
        while name in taken:
            name += "_"
        return name

    def _read(
        self,
        paths: list[str],
        syntax: Syntax | None,
        blank_scope: str,
        batch: Batch,
        apply: Callable[[], None],
    ) -> None:
        reader = Reader(
            batch,
            apply,
            size=self._size,
            syntax=syntax,
            base=self._base,
            blank_scope=blank_scope,
            on_invalid=self._report if self._skip_invalid else None,
        )
        self._readers.append(reader)
        for path in paths:
            if path == STDIN:
                self._name, self._file = "standard input", cast(BufferedIOBase, sys.stdin.buffer)
                reader.read_stream(self._file, self._name)
            else:
                with open_file(path) as self._file:
                    self._name = path
                    reader.read_stream(self._file, path, Path(path).absolute().as_uri())

    def _apply(self) -> None:
        self._notify_all(self._matcher.apply(self._batch, self._clock()))

    def _notify_all(self, notes: Iterator[Notification]) -> None:
        for note in notes:
            self._notify(note)
        sys.stdout.flush()
        if self._screen.wants_progress():
            text = f"{self._notifications:,} notifications  {self._name}"
            self._screen.progress(text, self._fraction_read())

    def _fraction_read(self) -> float | None:
        if not self._file or self._file.closed or not self._file.seekable():
            return None
        size = os.fstat(self._file.fileno()).st_size
        return min(self._file.tell() / size, 1) if size else None

    def _report(self, error: InputError) -> None:
        self._screen.warn(f"skipped {error}")

    def _notify(self, note: Notification) -> None:
        self._notifications += 1
        self._print(note)

    def _print_json(self, note: Notification) -> None:
        self._screen.write(notification_line(note))

    def _print_text(self, note: Notification) -> None:
        self._screen.write_styled(notification_lines(note, self._names(note.subscription)))

    def _names(self, subscription: str) -> Names:
        declared = [reader.prefixes for reader in self._readers]
        return Names(COMMON_PREFIXES, *declared, self._matcher.prefixes(subscription))


@contextmanager
def _located(entry: Entry) -> Iterator[None]:
    try:
        yield
    except StipError as error:
        raise entry.locate(error) from None
