"""`stip reshard`."""

from contextlib import aclosing

from stip.cluster import topics
from stip.cluster.clients import Producer
from stip.cluster.commands import Reshard
from stip.cluster.errors import ClusterError
from stip.cluster.log import Appender
from stip.cluster.settings import Kafka


async def change_shards(kafka: Kafka, shards: int) -> None:
    """Raises BrokerError or ClusterError."""
    if not await topics.exists(kafka, kafka.log):
        raise ClusterError(f"there is no cluster at {kafka.address}: it has no topic {kafka.log}")
    async with aclosing(Producer(kafka)) as producer:
        await Appender(producer, kafka.log).append(Reshard(shards))
