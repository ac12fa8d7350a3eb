"""Parses expressions."""

from collections.abc import Callable

from stip.sparql.algebra import (
    Aggregate,
    Call,
    Contains,
    Exists,
    Expression,
    Pattern,
    Variable,
    is_variable,
    operands_of,
)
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
from stip.sparql.functions import extensions
from stip.sparql.functions.regexes import check_constant_arguments
from stip.sparql.functions.table import ARITIES, COMPARISONS
from stip.sparql.functions.values import Arity
from stip.sparql.limits import MAX_EXPRESSION_DEPTH, MAX_REGEXES
from stip.sparql.virtuoso import text_expression

_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")
_SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}


class ConditionParser:
    def __init__(
        self,
        cursor: Cursor,
        constants: ConstantParser,
        dialect: str,
        group: Callable[[], Pattern],
        hidden: Callable[[], Variable],
    ) -> None:
        self._cursor = cursor
        self._constants = constants
        self._dialect = dialect
        self._group = group
        self._hidden = hidden
        # Those read so far, each replaced by its variable. None where they are not allowed.
        self.aggregates: dict[Aggregate, Variable] | None = None

    def constraint(self) -> Expression:
        """An expression in brackets or a call, as after FILTER."""
        cursor = self._cursor
        start = cursor.at
        condition = self._primary()
        is_bare = isinstance(condition, str) and cursor.tokens[cursor.at - 1] != ")"
        if is_bare:
            cursor.at = start
            raise cursor.expected("'(' or a function call")
        return self._shallow(condition, start)

    def expression(self) -> Expression:
        start = self._cursor.at
        return self._shallow(self._expression(), start)

    def _shallow(self, expression: Expression, start: int) -> Expression:
        is_long = self._cursor.at - start > MAX_EXPRESSION_DEPTH
        if is_long and _depth(expression) > MAX_EXPRESSION_DEPTH:
            cause = f"an expression may be at most {MAX_EXPRESSION_DEPTH} operations deep"
            raise self._cursor.error(cause, start)
        return expression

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
            cursor.at += 2
            return Call("!", (self._exists(),))
        if cursor.accept("EXISTS"):
            return self._exists()
        is_call = name[0].isalpha() and name != "NOT" and cursor.peek(1) == "("
        if not (is_call or name in ARITIES):
            raise cursor.expected("an expression")
        cursor.at += 1
        if name == "CONTAINS":
            return self._contains(start)
        if name in _AGGREGATES:
            return self._aggregate(name, start)
        return self._call(_SYNONYMS.get(name, name), start)

    def _exists(self) -> Exists:
        outer, self.aggregates = self.aggregates, None
        pattern = self._group()
        self.aggregates = outer
        return Exists(pattern)

    def _aggregate(self, name: str, start: int) -> Variable:
        cursor, found = self._cursor, self.aggregates
        if found is None:
            cause = (
                f"{name} may stand only in SELECT, HAVING or ORDER BY, and in no other aggregate"
            )
            raise cursor.error(cause, start)
        cursor.enter("(")
        distinct, separator = cursor.accept("DISTINCT"), " "
        self.aggregates = None
        argument = None if name == "COUNT" and cursor.accept("*") else self.expression()
        self.aggregates = found
        if name == "GROUP_CONCAT" and cursor.accept(";"):
            cursor.expect("SEPARATOR")
            cursor.expect("=")
            if not is_string(cursor.peek()):
                raise cursor.expected("a string")
            separator = self._constants.string()
        cursor.leave(")")
        return found.setdefault(Aggregate(name, argument, distinct, separator), self._hidden())

    def _call(self, name: str, start: int) -> Expression:
        cursor = self._cursor
        if name == "<bif:contains>":
            return self._virtuoso_contains()
        allowed = ARITIES[name] if name in ARITIES else self._foreign_arity(name, start)
        arguments = self._arguments(of_function=name[0] == "<")
        self._check_arity(allowed, len(arguments), start)
        if name == "BOUND" and not (isinstance(arguments[0], str) and is_variable(arguments[0])):
            raise cursor.error("BOUND takes a variable", start)
        if name in ("REGEX", "REPLACE"):
            cursor.count("regular expressions", MAX_REGEXES)
            cursor.blame(start, check_constant_arguments, name, arguments, self._dialect)
        if name == "IRI" and self._constants.base:
            arguments += (f"<{self._constants.base}>",)
        return Call(name, arguments)

    def _foreign_arity(self, name: str, start: int) -> Arity:
        """In plain SPARQL an unknown function only has no value. Elsewhere it is a mistake."""
        cursor = self._cursor
        if name[0] == "<":
            if extension := cursor.blame(start, extensions.find, name):
                return extension.arity
            if self._dialect == "sparql" and not name.startswith(extensions.RESERVED):
                return None
        raise cursor.unsupported(f"the function {cursor.tokens[start]}", start)

    def _check_arity(self, allowed: Arity, given: int, start: int) -> None:
        if allowed is not None and given not in allowed:
            counts = " or ".join(map(str, allowed))
            noun = "argument" if counts == "1" else "arguments"
            cause = f"{self._cursor.tokens[start]} takes {counts} {noun}, found {given}"
            raise self._cursor.error(cause, start)

    def _virtuoso_contains(self) -> Contains:
        cursor = self._cursor
        cursor.enter("(")
        subject = self._expression()
        cursor.expect(",")
        if not is_string(cursor.peek()):
            raise cursor.expected("the words for bif:contains, in quotes")
        text = cursor.blame(cursor.at, text_expression, self._constants.string())
        cursor.leave(")")
        return Contains(subject, text, strings_only=True)

    def _arguments(self, of_function: bool = False) -> tuple[Expression, ...]:
        cursor = self._cursor
        cursor.enter("(")
        if of_function and cursor.accept("DISTINCT"):
            cursor.refuse("an aggregate named by an IRI is not supported", cursor.at - 1)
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
