"""Makes a cluster's topics, and checks that Kafka will not drop the log."""

from collections.abc import Mapping

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic, RecordsToDelete
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from stip.cluster.clients import administering
from stip.cluster.errors import ClusterError
from stip.cluster.settings import Kafka

_DAY_MS = 86_400_000
_KEPT = {"retention.ms": "-1", "retention.bytes": "-1", "cleanup.policy": "delete"}
_COMMON = {
    "cleanup.policy": "delete",
    "retention.bytes": "-1",
    "max.message.bytes": "1048588",
    "message.timestamp.type": "LogAppendTime",
    "segment.ms": str(_DAY_MS),  # Kafka frees only whole segments
    "unclean.leader.election.enable": "false",
}


async def ensure(kafka: Kafka) -> None:
    """Raises BrokerError or ClusterError."""
    async with administering(kafka) as admin:
        present = await admin.list_topics()
        copies = min(3, len((await admin.describe_cluster())["brokers"]))
        if missing := [each for each in _wanted(kafka, copies) if each.name not in present]:
            await _create(admin, missing)
        for topic in {kafka.log, kafka.notifications}.intersection(present):
            if await _partitions(admin, topic) != 1:
                raise ClusterError(f"the topic {topic} must have exactly one partition")
        if kafka.log in present:
            await _check_kept(admin, kafka.log)


def _wanted(kafka: Kafka, copies: int) -> list[NewTopic]:
    # With no second broker to hold it, a record is safe only once it is on disk.
    durable = {"flush.messages": "1"} if copies < 3 else {"min.insync.replicas": "2"}
    own = {
        kafka.log: _KEPT,
        kafka.updates: _KEPT,
        kafka.notifications: {"retention.ms": str(7 * _DAY_MS)},
        kafka.dead: {"retention.ms": str(30 * _DAY_MS)},
    }
    return [NewTopic(name, 1, copies, topic_configs=_COMMON | durable | own[name]) for name in own]


async def _create(admin: AIOKafkaAdminClient, topics: list[NewTopic]) -> None:
    for name, code, message in (await admin.create_topics(topics)).topic_errors:
        if code and for_code(code) is not TopicAlreadyExistsError:
            raise ClusterError(f"cannot create the topic {name}: {message}")


async def _partitions(admin: AIOKafkaAdminClient, topic: str) -> int:
    [described] = await admin.describe_topics([topic])
    return len(described["partitions"])


async def _check_kept(admin: AIOKafkaAdminClient, topic: str) -> None:
    """A user who may not read a topic's settings gets none, and must see to them."""
    [answer] = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, topic)])
    for name, value, *_ in answer.resources[0][4]:
        if _KEPT.get(name, value) != value:
            cause = f"the topic {topic} has {name}={value}, so Kafka would drop part of the log"
            raise ClusterError(f"{cause}; set it to {_KEPT[name]}")


async def exists(kafka: Kafka, topic: str) -> bool:
    async with administering(kafka) as admin:
        return topic in await admin.list_topics()


async def count_partitions(kafka: Kafka, topic: str) -> int:
    async with administering(kafka) as admin:
        return await _partitions(admin, topic)


async def delete_before(kafka: Kafka, offsets: Mapping[TopicPartition, int]) -> None:
    async with administering(kafka) as admin:
        await admin.delete_records({place: RecordsToDelete(offsets[place]) for place in offsets})
