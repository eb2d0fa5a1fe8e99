#!/bin/sh
# Usage: api.sh APIDIFF COMMIT. Fails if the module's exported API has changed incompatibly since the commit.
set -eu

git cat-file -e "$2^{commit}" 2>/dev/null || { echo "the release $2 is not in this clone; run git fetch --unshallow" >&2 && exit 1; }
old=$(mktemp -d)
trap 'rm -rf "$old"' EXIT
git archive "$2" | tar -x -C "$old"
module=$(go list -m)
graph=$module/internal/graph
(cd "$old" && "$1" -m -w api "$module" && "$1" -w graph-api "$graph")

# apidiff reports, and leaves it to its caller to fail.
"$1" -m -incompatible "$old/api" "$module" >"$old/breaks" 2>"$old/log" || { cat "$old/log" >&2 && exit 1; }

# apidiff skips internal packages, even behind an alias. compute.Graph is one, so its type is compared by itself.
"$1" -allow-internal -incompatible "$old/graph-api" "$graph" >"$old/graph" 2>"$old/log" || { cat "$old/log" >&2 && exit 1; }
sed -n -E 's/^- ((\(\*)?Graph[).:])/- compute: \1/p' "$old/graph" >>"$old/breaks"

if [ -s "$old/breaks" ]; then
	echo "these changes would break a program written against $2:" >&2
	cat "$old/breaks" >&2
	exit 1
fi
