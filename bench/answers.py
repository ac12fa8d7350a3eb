"""What subscribers hold after so many updates, and whether two engines agree on it."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

from bench.errors import BenchError
from stip.notification import Notification
from stip.terms import Row

Answers: TypeAlias = Counter[tuple[str, Row]]  # copies of each subscription's rows

SAMPLES = 4


def sample_points(size: int) -> list[int]:
    """The middles of equal parts of the stream, so that their mean stands for the whole."""
    return sorted({size * (2 * part + 1) // (2 * SAMPLES) + 1 for part in range(SAMPLES)})


def answers_of(notifications: Iterable[Notification]) -> Answers:
    answers: Answers = Counter()
    for note in notifications:
        if note.suspended:
            raise BenchError(f"{note.subscription} was suspended: {note.suspended}")
        answers.update([(note.subscription, row) for row in note.added])
        answers.subtract([(note.subscription, row) for row in note.removed])
    return answers


def row_counts(answers: Answers) -> Counter[str]:
    counts: Counter[str] = Counter()
    for (name, _), copies in answers.items():
        counts[name] += copies
    return counts


def check_equal(found: Answers, wanted: Answers, when: str) -> None:
    if difference := (found - wanted) + (wanted - found):
        name, row = key = min(difference)
        raise BenchError(f"{when}, {name} has {found[key]} of the row {row}, not {wanted[key]}")
