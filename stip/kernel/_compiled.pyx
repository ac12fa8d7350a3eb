# The kernel is one C unit, so that the compiler can inline across its files. They share one
# namespace here; their imports of each other, under `if not cython.compiled`, are for the reader
# and the type checker.

cimport cython

include "memory.pxi"
include "records.pxi"
include "hashing.py"
include "terms.py"
include "edges.py"
include "quads.py"
include "cursor.py"
include "lexicon.py"
include "words.py"
include "clock.py"
include "past.py"
include "graph.py"
include "batch.py"
include "spelling.py"
include "line.py"
include "scanner.py"
include "pattern.py"
include "keys.py"
include "gaps.py"
include "join.py"
include "decoder.py"
include "reader.py"
include "survey.py"
include "arrays.py"
include "counts.py"
include "standing.py"
include "candidates.py"
include "tracker.py"
