# A broker, a gateway and two workers: STIP_TOKEN=a-long-secret docker compose up --build --wait
name: stip

x-stip: &stip
  build: .
  init: true
  restart: on-failure # a worker that has finished for a new number of shards stays down
  stop_grace_period: 2m # it writes a snapshot
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  depends_on:
    kafka:
      condition: service_healthy
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - |
        import os, urllib.request
        urllib.request.urlopen("http://127.0.0.1:%s/health" % os.environ["STIP_PORT"], timeout=5)
    interval: 10s
    start_period: 5m

x-environment: &environment
  STIP_KAFKA: kafka:19092
  STIP_DATA: /data
  STIP_PORT: "8470"

x-worker: &worker
  <<: *stip
  environment: *environment
  volumes: ["snapshots:/data"] # shared, so that any worker can start from any snapshot

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: on-failure
    stop_grace_period: 1m
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      CLUSTER_ID: c3RpcC1jb21wb3NlLWthZg
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://0.0.0.0:19092,OUTSIDE://0.0.0.0:9092,CONTROLLER://127.0.0.1:29093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:29093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 30s
      timeout: 20s
      start_period: 1m

  gateway:
    <<: *stip
    command: [serve]
    ports: ["127.0.0.1:8470:8470"]
    volumes: ["gateway:/data"]
    environment:
      <<: *environment
      STIP_HOST: 0.0.0.0
      STIP_TOKEN: ${STIP_TOKEN:?set STIP_TOKEN to a long secret}

  worker-0:
    <<: *worker
    command: [worker, --shard, 0/2]

  worker-1:
    <<: *worker
    command: [worker, --shard, 1/2]

volumes:
  kafka:
  gateway:
  snapshots:
