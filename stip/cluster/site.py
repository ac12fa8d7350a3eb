"""What the parts of a worker share."""

from collections.abc import Callable
from dataclasses import dataclass

from stip.cluster.clients import Partition, Producer
from stip.cluster.log import Appender
from stip.cluster.settings import Kafka
from stip.cluster.snapshots import Snapshots
from stip.service.settings import Settings


@dataclass(frozen=True, slots=True)
class Site:
    settings: Settings
    kafka: Kafka
    index: int
    count: int
    snapshots: Snapshots
    log: Partition
    producer: Producer
    appender: Appender
    say: Callable[[str], None]  # takes lines for the operator
