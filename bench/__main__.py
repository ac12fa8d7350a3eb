"""Measures STIP against its targets and against brute force, checking every answer."""

from argparse import ArgumentParser
from pathlib import Path

from bench.errors import reported, say
from bench.generator import KINDS
from bench.inputs import FULL, QUICK, ROOT, shared_folder
from bench.run import ASKED_PARTS, CLUSTER, PARTS, SHARED_PARTS, Run, why_no_cluster

_REPEATED = ("targets", "peers", "crowd")


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="python -m bench", description=__doc__)
    add = parser.add_argument
    add(
        "data",
        nargs="?",
        type=Path,
        help="N-Triples, plain or compressed; default: the collection in $STIP_SHARED"
        " (../shared), or else a synthetic graph",
    )
    parts = (*PARTS, *SHARED_PARTS, CLUSTER, *ASKED_PARTS)
    add("--only", choices=parts, help=f"default: all but {', '.join(ASKED_PARTS)}")
    add("--kind", choices=KINDS, help="default: both kinds of subscription")
    add("--quick", action="store_true", help="a fiftieth of the subscriptions and triples")
    add("--long", action="store_true", help="restart the server with 2M triples for joins too")
    add("--repeats", type=int, metavar="N", help=f"default: 3 for {', '.join(_REPEATED)}")
    add("--seed", type=int, default=1, metavar="N", help="of all that is generated; default: 1")
    add("--write", action="store_true", help="rewrite docs/performance.md's tables and the plots")
    return parser


def main() -> None:
    given = _parser().parse_args()
    has_shared = not given.data and (shared_folder() / "data").is_dir()
    parts = [given.only] if given.only else [*PARTS, *(SHARED_PARTS if has_shared else ())]
    if not given.only:
        if reason := why_no_cluster():
            say(f"leaving out the cluster: {reason}")
        else:
            parts.append(CLUSTER)
    usual = {part: 3 if part in _REPEATED and not given.quick else 1 for part in parts}
    run = Run(
        parts=parts,
        kinds=[given.kind] if given.kind else KINDS,
        data=given.data,
        scale=QUICK if given.quick else FULL,
        repeats=usual if given.repeats is None else dict.fromkeys(parts, given.repeats),
        seed=given.seed,
        build=ROOT / "build" / "bench",
        docs=ROOT / "docs" if given.write else None,
        long=given.long,
    )
    with reported():
        run.start()


if __name__ == "__main__":
    main()
