"""Which streams and workloads a run measures, and the cache of those that are generated."""

import os
from dataclasses import dataclass
from hashlib import blake2b
from pathlib import Path

from bench.errors import BenchError, say
from bench.generator import Generator, Recipe
from bench.streams import Stream, make_stream
from bench.workloads import Workload

ROOT = Path(__file__).parents[1]
_GENERATOR_FILES = ("generator.py", "drafts.py", "walks.py")


@dataclass(frozen=True)
class Scale:
    """What the sweeps step through. The targets take the most subscriptions and triples."""

    subscriptions: tuple[int, ...] = (10_000, 30_000, 50_000)
    triples: tuple[int, ...] = (4, 5, 6)
    matching: tuple[int, ...] = (5, 10, 15)
    graph: tuple[int, ...] = (200_000, 600_000, 1_000_000)


FULL = Scale()
QUICK = Scale(subscriptions=(200, 600, 1_000), graph=(4_000, 12_000, 20_000))


def shared_folder() -> Path:
    return Path(os.environ.get("STIP_SHARED", ROOT.parent / "shared"))


class Inputs:
    """`data` is the file given, else the shared collection, else None for the synthetic graph."""

    def __init__(
        self, data: Path | None, scale: Scale, seed: int, cache: Path, scratch: Path
    ) -> None:
        self.scale, self.seed = scale, seed
        self._cache, self._scratch = cache, scratch
        shared = shared_folder()
        collection = shared / "data" / "collection.nt.gz"
        self.data = data or (collection if collection.exists() else None)
        self._shared_workloads = shared / "workloads"
        # Only on these inputs do the targets apply, and the shared row counts hold.
        self.is_reference = self.data == collection and scale == FULL
        self._streams: dict[int, Stream] = {}
        self._generator: tuple[Stream, Generator] | None = None

    def stream(self, size: int) -> Stream:
        """Shorter than `size` if the data is."""
        if size not in self._streams:
            self._streams[size] = make_stream(self.data, size, self.seed, self._scratch)
        return self._streams[size]

    def target_workload(self, kind: str) -> Workload:
        scale = self.scale
        if not self.is_reference:
            recipe = Recipe(kind, scale.subscriptions[-1], scale.triples, 5, self.seed)
            return self.generated(self.stream(scale.graph[-1]), recipe)
        workload = Workload(self._shared_workloads / f"{kind}.jsonl.gz")
        for path in (workload.path, workload.rows_path):
            if not path.exists():
                raise BenchError(f"{path} is missing: check STIP_SHARED")
        return workload

    def generated(self, stream: Stream, recipe: Recipe) -> Workload:
        code = [Path(__file__).with_name(name).read_bytes() for name in _GENERATOR_FILES]
        key = blake2b(repr((stream.digest, recipe, code)).encode(), digest_size=8).hexdigest()
        workload = Workload(self._cache / f"{recipe.kind}-{key}.jsonl")
        if not (workload.path.exists() and workload.rows_path.exists()):
            say(f"generating {recipe.subscriptions:,} {recipe.kind} subscriptions")
            if not self._generator or self._generator[0] != stream:
                self._generator = stream, Generator(stream)
            self._cache.mkdir(parents=True, exist_ok=True)
            workload.write(self._generator[1].generate(recipe))
        return workload
