"""How large a query, and a value computed by one, may be."""

MAX_QUERY_LENGTH = 200_000  # characters
MAX_NAMESPACE_LENGTH = 1_000  # of a BASE or PREFIX, which every use copies
MAX_TRIPLES = 256  # in the pattern, and again in a template
MAX_NESTING = 32  # brackets of any kind, and NOTs
MAX_EXPRESSION_DEPTH = 100  # `a + b + c` is two deep, a chain of `||` or `&&` one
MAX_TEXT_WORDS = 1_000  # in one `contains`
MAX_REGEXES = 32  # calls of REGEX and REPLACE in one query
MAX_REGEX_LENGTH = 10_000  # characters
MAX_REGEX_BYTES = 2 << 20  # compiled
MAX_REGEX_CATEGORIES = 400  # `\p{…}`, which is slow to compile; `\w` stands for four
MAX_STRING_LENGTH = 1_000_000  # built by CONCAT (characters) or REPLACE (bytes)
