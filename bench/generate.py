"""Writes seeded subscriptions for an N-Triples file, and their row counts beside them."""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.errors import BenchError, reported, say
from bench.generator import KINDS, Generator, Recipe
from bench.streams import make_stream
from bench.workloads import Workload


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="python -m bench.generate", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="N-Triples, plain or compressed")
    add("output", type=Path, help="a .jsonl file, for `stip match`")
    add("--kind", choices=KINDS, default="joins", help="default: joins")
    add("--subscriptions", type=int, default=50_000, metavar="N", help="default: 50000")
    add("--triples", type=int, nargs="+", default=[4, 5, 6], metavar="N", help="default: 4 5 6")
    add("--matching", type=float, default=5, metavar="PERCENT", help="default: 5")
    add("--first", type=int, metavar="N", help="use only the first N triples of the data")
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    return parser


def main(arguments: list[str] | None = None) -> None:
    given = _parser().parse_args(arguments)
    with reported(), TemporaryDirectory() as folder:
        if given.output.suffix != ".jsonl" or not given.output.parent.is_dir():
            raise BenchError(f"{given.output} must be a .jsonl file in a folder that exists")
        if given.first is not None and given.first < 1:
            raise BenchError("--first must be at least 1")
        sizes = tuple(given.triples)
        recipe = Recipe(given.kind, given.subscriptions, sizes, given.matching, given.seed)
        stream = make_stream(given.data, given.first, given.seed, Path(folder))
        workload = Workload(given.output)
        workload.write(Generator(stream).generate(recipe))
        say(f"wrote {workload.path} and {workload.rows_path}")


if __name__ == "__main__":
    main()
