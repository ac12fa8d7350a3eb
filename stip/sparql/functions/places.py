"""Distances on the globe."""

from math import asin, cos, radians, sin, sqrt

from stip.sparql.functions.casts import CASTS
from stip.sparql.functions.numbers import Kind, as_number, number_term
from stip.sparql.functions.values import XSD_BOOLEAN, ExpressionError, as_literal
from stip.terms import XSD, Term

_EARTH_RADIUS = 6371.0088  # kilometres, the mean


def distance(latitude1: Term, longitude1: Term, latitude2: Term, longitude2: Term) -> Term:
    north1, north2 = _angle(latitude1, 90), _angle(latitude2, 90)
    east = _angle(longitude2, 360) - _angle(longitude1, 360)
    haversine = sin((north2 - north1) / 2) ** 2 + cos(north1) * cos(north2) * sin(east / 2) ** 2
    kilometres = 2 * _EARTH_RADIUS * asin(min(sqrt(haversine), 1))
    # To the millimetre, so that machines whose sines differ in the last bit agree.
    return number_term(Kind.DOUBLE, round(kilometres, 6))


def _angle(term: Term, most: int) -> float:
    """Coordinates are often published as plain strings."""
    degrees = float(as_number(CASTS[XSD + "double"](term)).value)
    if not abs(degrees) <= most or as_literal(term).datatype == XSD_BOOLEAN:
        raise ExpressionError
    return radians(degrees)
