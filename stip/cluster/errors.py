from stip.errors import StipError
from stip.service.errors import UnavailableError


class BrokerError(UnavailableError):
    """Kafka cannot be reached, or refuses a request."""


class ClusterError(StipError):
    """This server does not fit the log, and an operator must act."""
