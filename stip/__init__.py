"""Standing SPARQL queries over a changing RDF graph. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from stip.errors import (
    BudgetError,
    GapError,
    InputError,
    QueryError,
    ServerError,
    StipError,
    UnsupportedError,
)

__version__ = "0.1.0"

__all__ = [
    "BudgetError",
    "Client",
    "Engine",
    "GapError",
    "InputError",
    "Notification",
    "QueryError",
    "Receipt",
    "ServerError",
    "StipError",
    "Subscription",
    "UnsupportedError",
]

# These need rdflib, which the command line starts faster without.
_LAZY = {
    "Client": "stip.client",
    "Engine": "stip.engine",
    "Notification": "stip.replies",
    "Receipt": "stip.replies",
    "Subscription": "stip.replies",
}

if TYPE_CHECKING:
    from stip.client import Client
    from stip.engine import Engine
    from stip.replies import Notification, Receipt, Subscription
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'stip' has no attribute {name!r}")
        globals()[name] = getattr(import_module(_LAZY[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
