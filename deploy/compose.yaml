# kith with a Neo4j and a Kafka of its own, on the demo's graph:
#   NEO4J_PASSWORD=... docker compose -f deploy/compose.yaml up
# The status page is then at http://127.0.0.1:8080.
name: kith

x-kith: &kith
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]
  environment:
    NEO4J_PASSWORD: ${NEO4J_PASSWORD:?choose a password of eight characters or more}

services:
  neo4j:
    image: neo4j:5.26-community
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?choose a password of eight characters or more}
      NEO4J_dbms_usage__report_enabled: "false"
    ports: ["127.0.0.1:7474:7474", "127.0.0.1:7687:7687"]
    volumes: ["neo4j:/data"]
    healthcheck:
      test: [CMD-SHELL, 'cypher-shell -u neo4j -p "$${NEO4J_AUTH#neo4j/}" "RETURN 1"']
      interval: 5s
      retries: 30

  kafka:
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 5s
      retries: 30

  # Loads the demo's graph once. To use your own, remove this service, and its line under depends_on below.
  demo:
    <<: *kith
    command: [demo, --uri, "bolt://neo4j:7687", -c, /tmp/unused.yaml]
    tmpfs: ["/tmp:mode=1777"]
    depends_on:
      neo4j: {condition: service_healthy}

  kith:
    <<: *kith
    command: [serve, --json, --listen, "0.0.0.0:8080"]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./kith.yaml:/etc/kith/kith.yaml:ro"]
    restart: unless-stopped
    stop_grace_period: 60s
    depends_on:
      demo: {condition: service_completed_successfully}
      kafka: {condition: service_healthy}

volumes:
  neo4j:
  kafka:
