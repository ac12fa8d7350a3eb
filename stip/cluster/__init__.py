"""The log and the outbox on Kafka: gateways, workers and what they share."""
