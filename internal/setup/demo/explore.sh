#!/bin/sh
# The end of `make up`: loads the demo's graph once, and says what to try.
set -eu

# shellcheck source=/dev/null
. .local/env
config=.local/kith.yaml
printf '%s\n' "$KITH_NEO4J_PASSWORD" >.local/password
if [ ! -e $config ]; then
	./kith demo -c $config --uri "$KITH_NEO4J_URI" --brokers "$KITH_KAFKA_BROKER" --password-file .local/password >/dev/null
fi

# A config of the user's own stays as it is.
[ -e kith.yaml ] || [ -L kith.yaml ] || ln -s $config kith.yaml
kith="./kith -c $config"
[ "$(readlink kith.yaml)" != $config ] || kith=./kith

cat <<TEXT
Neo4j   $KITH_NEO4J_URI, user neo4j, password $KITH_NEO4J_PASSWORD
Kafka   $KITH_KAFKA_BROKER
Config  $config

Try:
  $kith sync
  $kith demo match
  $kith evaluate headphones
  $kith tail sports --from-beginning
  $kith demo change

Stop the servers with: make down
TEXT
