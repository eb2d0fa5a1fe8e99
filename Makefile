# `make help` lists the targets: those whose line ends in a comment that starts with ##.
.DEFAULT_GOAL := build

# Servers' jars and development tools are kept here, outside the checkout.
KITH_CACHE ?= $(if $(filter Darwin,$(shell uname)),$(HOME)/Library/Caches,$(or $(XDG_CACHE_HOME),$(HOME)/.cache))/kith
export KITH_CACHE

LINT_VERSION := v2.15.0
LINT := $(KITH_CACHE)/golangci-lint-$(LINT_VERSION)/golangci-lint
GOTESTSUM_VERSION := v1.13.0
GOTESTSUM := $(KITH_CACHE)/gotestsum-$(GOTESTSUM_VERSION)/gotestsum
SERVERS := .local/bin/servers

PACKAGES ?= ./...
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
GO_BUILD = CGO_ENABLED=0 go build -ldflags "-X main.version=$(VERSION)"

.PHONY: build test test-short race fuzz-config lint vet cross clean help have-go $(SERVERS)

build: have-go ## build ./kith
	$(GO_BUILD) -o kith ./cmd/kith

test: build $(SERVERS) $(GOTESTSUM) ## run all tests, against a real Neo4j and Kafka; PACKAGES=... picks some
	$(SERVERS) fetch
	KITH_BINARY="$(CURDIR)/kith" $(SERVERS) with -- "$(GOTESTSUM)" --format-hide-empty-pkg -- -count=1 -timeout=20m $(PACKAGES)

test-short: have-go ## run the tests that need no server
	go test -short $(PACKAGES)

race: $(SERVERS) ## run those tests, and some syncs and services on real servers, under the race detector, which needs a C compiler
	go test -race -short -timeout=30m $(PACKAGES)
	go build -race -o .local/bin/kith-race ./cmd/kith
	GORACE=halt_on_error=1 KITH_BINARY="$(CURDIR)/.local/bin/kith-race" $(SERVERS) with -- go test -count=1 \
		-run 'Watching|Reload|Analyst|EveryKind|AddedPartitions' ./internal/testing/e2e/serve ./internal/testing/e2e/sync

lint: $(LINT) ## run golangci-lint, with the import rules
	"$(LINT)" run $(PACKAGES)

vet: have-go ## run go vet
	go vet $(PACKAGES)

cross: have-go ## compile everything for each platform
	@for platform in $(PLATFORMS); do \
		echo "compiling for $$platform"; \
		CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} go build ./... || exit; \
	done

clean: down ## stop the local servers, and remove their data and all that was built
	@[ "$$(readlink kith.yaml)" != .local/kith.yaml ] || rm kith.yaml
	rm -rf kith dist .local

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

have-go:
	@command -v go >/dev/null || { echo "Go is missing; install it from https://go.dev/dl" >&2; exit 1; }

$(SERVERS): have-go
	@go build -o $@ ./internal/testing/servers/cmd/servers

$(LINT): | have-go
	GOBIN="$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

$(GOTESTSUM): | have-go
	GOBIN="$(@D)" go install gotest.tools/gotestsum@$(GOTESTSUM_VERSION)

# python_env names the Python environment of a folder that has a requirements.txt.
# The name follows the requirements, so that a change to them makes a new one.
python_env = $(KITH_CACHE)/python-$(firstword $(shell cksum $(1)/requirements.txt))/$(1)

$(KITH_CACHE)/python-%/ready:
	@python3 -m venv "$(@D)" || { echo "Python's venv is missing; install python3 and python3-venv" >&2; exit 1; }
	"$(@D)/bin/pip" install --quiet --disable-pip-version-check -r $(notdir $*)/requirements.txt
	@touch "$@"

include $(wildcard mk/*.mk)
