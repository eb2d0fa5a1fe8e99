#!/bin/sh
# The tour of `make demo`. Usage: tour.sh KITH, with the servers in the environment. With a Spark among them, it is that of `make demo-spark`.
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

kith_refuses() {
	echo "\$ kith $*"
	"$binary" "$@" >/dev/null 2>log && exit 1
	tail -n 1 log
}

latest() {
	echo "\$ kith tail sports --no-follow --last 100 | grep $1 | tail -n 3"
	kith tail sports --no-follow --last 100 >events
	grep "$1" events | tail -n 3
}

say "Load a shop in which every customer has one of six planted interests."
kith demo --uri "$KITH_NEO4J_URI" --brokers "$KITH_KAFKA_BROKER"

if [ -n "${KITH_SPARK_URL:-}" ]; then
	say "Allow kith too little memory for that graph."
	echo "memoryLimit: 20MB" | tee -a kith.yaml
	kith_refuses sync

	say "Name a Spark cluster, and the same sync runs there. It takes a few minutes: Spark buys size, not speed."
	echo "spark: {url: '$KITH_SPARK_URL', workDir: '$dir/work'}" | tee -a kith.yaml
	echo "\$ kith sync"
	"$binary" sync
	kith demo match

	say "The run has left $(find work -mindepth 1 | wc -l | tr -d ' ') files in the work folder. docs/spark.md says when a cluster is worth it."
	exit
fi

say "Find sports from a list of 250 customers, cooking from ten seeds, gaming from likes, and who will start on headphones."
kith sync

say "The members now carry a label in Neo4j. Compare it with what was planted."
kith demo match

say "Hidden seeds show what the list's audience is worth, and products what sets it apart."
kith evaluate sports

say "A forecast is tested on the last 30 days, beside the plain rule of who came most often lately."
kith evaluate headphones

say "Each entry is an event in Kafka."
kith tail sports --from-beginning --no-follow --limit 3

say "People change. The next sync sends only who entered and who left."
kith demo change
kith sync
latest exited
latest entered
kith demo match

say "Play a campaign on sports, with a planted effect. Those who were held out show what it did."
kith demo campaign
kith measure sports

say "That was all. To explore by yourself, run: make up"
