"""How large a query, and a value computed by one, may be.

Each operation of an update has the limits of a query.
"""

MAX_QUERY_LENGTH = 200_000  # characters
MAX_UPDATE_LENGTH = 10_000_000  # characters, in all its operations
MAX_NAMESPACE_LENGTH = 1_000  # of a BASE or PREFIX, which every use copies
MAX_TRIPLES = 256  # in the pattern, where each step of a path is one, and again in CONSTRUCT
MAX_TEMPLATE_TRIPLES = 10_000  # after DELETE or INSERT; DATA has no limit but its length
MAX_GROUPS = 1_000  # pairs of braces, and VALUES
MAX_LAYERS = 64  # OPTIONAL, MINUS, BIND and AS, each of which wraps all that came before
MAX_NESTING = 32  # brackets of any kind, and NOTs
MAX_EXPRESSION_DEPTH = 100  # `a + b + c` is two deep, a chain of `||` or `&&` one
MAX_TEXT_WORDS = 1_000  # in one `contains`
MAX_REGEXES = 32  # calls of REGEX and REPLACE in one query
MAX_REGEX_LENGTH = 10_000  # characters
MAX_REGEX_BYTES = 2 << 20  # compiled
MAX_REGEX_CATEGORIES = 400  # `\p{…}`, which is slow to compile; `\w` stands for four
MAX_REGEX_SETS = 8  # subtractions and blocks, each of which takes a pass over Unicode
MAX_STRING_LENGTH = 1_000_000  # built by CONCAT (characters) or REPLACE (bytes)
MAX_GROUP_LENGTH = 10_000_000  # characters, built by GROUP_CONCAT
