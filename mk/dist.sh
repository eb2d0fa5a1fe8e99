#!/bin/sh
# Usage: dist.sh FOLDER VERSION OS/ARCH...
set -eu

mkdir -p "$1"
dist=$(cd "$1" && pwd)
version=$2
shift 2
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
rm -f "$dist"/kith_*.tar.gz "$dist"/kith_*.zip

for platform; do
	os=${platform%/*}
	arch=${platform#*/}
	name=kith_${version}_${os}_$arch
	mkdir "$stage/$name"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/" ./cmd/kith
	cp -R LICENSE ./*.md docs deploy config/kith.schema.json "$stage/$name"
	if [ "$os" = windows ]; then
		command -v zip >/dev/null || { echo "zip is missing; install it" >&2 && exit 1; }
		(cd "$stage" && zip -qr "$dist/$name.zip" "$name")
	else
		tar -C "$stage" -czf "$dist/$name.tar.gz" "$name"
	fi
done

cd "$dist"
if command -v sha256sum >/dev/null; then sha256sum kith_*; else shasum -a 256 kith_*; fi >SHA256SUMS
cat SHA256SUMS
