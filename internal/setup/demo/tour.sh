#!/bin/sh
# The tour of `make demo`. Usage: tour.sh KITH, with the servers in the environment.
set -eu

binary=$1
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
trap 'exit 130' INT TERM
cd "$dir"
export NEO4J_PASSWORD="$KITH_NEO4J_PASSWORD"

say() { printf '\n# %s\n' "$1"; }

# kith shows its command and its results, and its log only if it fails.
kith() {
	echo "\$ kith $*"
	"$binary" "$@" 2>log || {
		status=$?
		cat log >&2
		exit $status
	}
}

latest() {
	echo "\$ kith tail sports --no-follow --last 100 | grep $1 | tail -n 3"
	kith tail sports --no-follow --last 100 >events
	grep "$1" events | tail -n 3
}

say "Load a shop in which every customer has one of six planted interests."
kith demo --uri "$KITH_NEO4J_URI" --brokers "$KITH_KAFKA_BROKER"

say "Find three audiences: sports from a list of 250 customers, cooking from ten seeds, gaming from likes."
kith sync

say "The members now carry a label in Neo4j. Compare it with what was planted."
kith demo match

say "Hidden seeds show what the list's audience is worth, and products what sets it apart."
kith evaluate sports

say "Each entry is an event in Kafka."
kith tail sports --from-beginning --no-follow --limit 3

say "People change. The next sync sends only who entered and who left."
kith demo change
kith sync
latest exited
latest entered
kith demo match

say "That was all. To explore by yourself, run: make up"
