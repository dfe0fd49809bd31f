# Runs the tests that use a broker against Apache Kafka, in place of librdkafka's mock cluster.
name: kafka

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        kafka: ["3.9.1", "4.1.0"]
    services:
      kafka:
        image: apache/kafka:${{ matrix.kafka }}
        ports: ["9092:9092"]
        env:
          KAFKA_NODE_ID: 1
          KAFKA_PROCESS_ROLES: broker,controller
          KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
          KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://127.0.0.1:9092
          KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
          KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
          KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
          KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
          KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
          # The tests expect four partitions, write old timestamps, and kill members of a group.
          KAFKA_NUM_PARTITIONS: 4
          KAFKA_LOG_RETENTION_MS: -1
          KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: 1000
          KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
        options: >-
          --health-cmd "/opt/kafka/bin/kafka-topics.sh --bootstrap-server 127.0.0.1:9092 --list"
          --health-interval 5s --health-timeout 20s --health-retries 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - name: Test
        env:
          DRIFTD_TEST_KAFKA: 127.0.0.1:9092
        run: >-
          dotnet test tests/Daemon.Tests
          --filter "FullyQualifiedName~Kafka|FullyQualifiedName~Faults|FullyQualifiedName~Topic"
