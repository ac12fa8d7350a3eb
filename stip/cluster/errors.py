from stip.errors import StipError
from stip.service.errors import UnavailableError


class BrokerError(UnavailableError):
    """Kafka cannot be reached, or refuses a request."""


class ClusterError(StipError):
    """This server does not fit the log, and an operator must act."""


def unreadable(what: str, error: StipError) -> ClusterError:
    """For a query in the log, which the gateway that logged it could read."""
    advice = "every server needs the same version of STIP and the same extensions"
    return ClusterError(f"cannot read {what}: {error}; {advice}")
