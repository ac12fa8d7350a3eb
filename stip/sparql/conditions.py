"""Parses the expressions of FILTER."""

from collections.abc import Callable

from stip.sparql.algebra import Call, Contains, Expression, is_variable, operands_of
from stip.sparql.constants import (
    ConstantParser,
    is_constant,
    is_iri_token,
    is_number,
    is_string,
    is_variable_token,
)
from stip.sparql.contains import TextParser, at_text_operators
from stip.sparql.cursor import Cursor
from stip.sparql.functions.regexes import check_constant_arguments
from stip.sparql.functions.table import ARITIES, COMPARISONS
from stip.sparql.limits import MAX_EXPRESSION_DEPTH, MAX_REGEXES

AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")

_SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}
_UNSUPPORTED = {
    "EXISTS": "EXISTS",
    **{name: f"{name}()" for name in ("NOW", "RAND", "UUID", "STRUUID", "BNODE")},
    **{name: f"the aggregate {name}" for name in AGGREGATES},
    "<bif:contains>": "bif:contains",
    "<urn:stip:similarity>": "stip:similarity",
    "<urn:stip:distance>": "stip:distance",
}


class ConditionParser:
    def __init__(self, cursor: Cursor, constants: ConstantParser, dialect: str) -> None:
        self._cursor = cursor
        self._constants = constants
        self._dialect = dialect
        self._regexes = 0

    def constraint(self) -> Expression:
        """What follows the keyword FILTER."""
        cursor = self._cursor
        start = cursor.at
        condition = self._primary()
        if cursor.tokens[start] != "(" and isinstance(condition, str):
            cursor.at = start
            raise cursor.expected("'(' or a function call")
        if _depth(condition) > MAX_EXPRESSION_DEPTH:
            cause = f"an expression may be at most {MAX_EXPRESSION_DEPTH} operations deep"
            raise cursor.error(cause, start)
        return condition

    def _expression(self) -> Expression:
        return self._connective("||", self._conjunction)

    def _conjunction(self) -> Expression:
        return self._connective("&&", self._relation)

    def _connective(self, operator: str, operand: Callable[[], Expression]) -> Expression:
        operands = [operand()]
        while self._cursor.accept(operator):
            operands.append(operand())
        return operands[0] if len(operands) == 1 else Call(operator, tuple(operands))

    def _relation(self) -> Expression:
        cursor = self._cursor
        left = self._sum()
        if cursor.peek() in COMPARISONS:
            return Call(cursor.take(), (left, self._sum()))
        if cursor.accept("NOT"):
            cursor.expect("IN")
            return Call("NOT IN", (left, *self._arguments()))
        if cursor.accept("IN"):
            return Call("IN", (left, *self._arguments()))
        return left

    def _sum(self) -> Expression:
        cursor = self._cursor
        total = self._product()
        while (token := cursor.peek())[0] in "+-":
            if is_number(token):  # in `?a -1` the lexer took the operator for a sign
                cursor.tokens[cursor.at] = token[1:]
            else:
                cursor.at += 1
            total = Call(token[0], (total, self._product()))
        return total

    def _product(self) -> Expression:
        product = self._unary()
        while self._cursor.peek() in ("*", "/"):
            product = Call(self._cursor.take(), (product, self._unary()))
        return product

    def _unary(self) -> Expression:
        if self._cursor.peek() in ("!", "+", "-"):
            return Call(self._cursor.take(), (self._primary(),))
        return self._primary()

    def _primary(self) -> Expression:
        cursor = self._cursor
        start, token = cursor.at, cursor.peek()
        if token == "(":
            cursor.enter("(")
            inner = self._expression()
            cursor.leave(")")
            return inner
        if is_variable_token(token):
            return "?" + cursor.take()[1:]
        if not is_constant(token):
            return self._built_in()
        constant = self._constants.constant("an expression")
        is_call = is_iri_token(token) and cursor.peek() == "("
        return self._call(constant, start) if is_call else constant

    def _built_in(self) -> Expression:
        cursor = self._cursor
        start, name = cursor.at, cursor.keyword()
        if name == "NOT" and cursor.peek(1).upper() == "EXISTS":
            raise cursor.unsupported("NOT EXISTS")
        is_call = name[0].isalpha() and name != "NOT" and cursor.peek(1) == "("
        if not (is_call or name in ARITIES or name in _UNSUPPORTED):
            raise cursor.expected("an expression")
        cursor.at += 1
        if name == "CONTAINS":
            return self._contains(start)
        return self._call(_SYNONYMS.get(name, name), start)

    def _call(self, name: str, start: int) -> Call:
        cursor = self._cursor
        if name not in ARITIES:
            feature = _UNSUPPORTED.get(name, f"the function {cursor.tokens[start]}")
            raise cursor.unsupported(feature, start)
        arguments = self._arguments()
        self._check_arity(name, len(arguments), start)
        if name == "BOUND" and not (isinstance(arguments[0], str) and is_variable(arguments[0])):
            raise cursor.error("BOUND takes a variable", start)
        if name in ("REGEX", "REPLACE"):
            self._check_regex(name, arguments, start)
        if name == "IRI" and self._constants.base:
            arguments += (f"<{self._constants.base}>",)
        return Call(name, arguments)

    def _check_arity(self, name: str, given: int, start: int) -> None:
        allowed = ARITIES[name]
        if allowed is not None and given not in allowed:
            counts = " or ".join(map(str, allowed))
            noun = "argument" if counts == "1" else "arguments"
            cause = f"{self._cursor.tokens[start]} takes {counts} {noun}, found {given}"
            raise self._cursor.error(cause, start)

    def _check_regex(self, name: str, arguments: tuple[Expression, ...], start: int) -> None:
        self._regexes += 1
        if self._regexes > MAX_REGEXES:
            cause = f"a query may have at most {MAX_REGEXES} regular expressions"
            raise self._cursor.error(cause, start)
        self._cursor.blame(start, check_constant_arguments, name, arguments)

    def _arguments(self) -> tuple[Expression, ...]:
        cursor = self._cursor
        cursor.enter("(")
        arguments = [] if cursor.peek() == ")" else [self._expression()]
        while cursor.accept(","):
            arguments.append(self._expression())
        cursor.leave(")")
        return tuple(arguments)

    def _contains(self, start: int) -> Expression:
        cursor = self._cursor
        cursor.enter("(")
        is_word_form = (
            self._dialect == "stip"
            and cursor.tokens[start] == "contains"
            and is_variable_token(cursor.peek())
            and cursor.peek(1) == ","
            and is_string(cursor.peek(2))
            and cursor.peek(3) == ")"
        )
        subject = self._expression()
        cursor.expect(",")
        call: Expression
        if is_word_form or at_text_operators(cursor):
            call = Contains(subject, TextParser(cursor, self._constants).expression())
        else:
            call = Call("CONTAINS", (subject, self._expression()))
        cursor.leave(")")
        return call


def _depth(expression: Expression) -> int:
    """Measured level by level: a long sum is too deep to recurse into."""
    depth, level = 0, [expression]
    while level := [operand for node in level for operand in operands_of(node)]:
        depth += 1
    return depth
