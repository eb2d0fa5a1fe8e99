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

# Each setting that differs between targets compiles the dependencies again, which takes minutes.
export CGO_ENABLED := 0
# Compilers and linters spend a fifth of their time collecting garbage. Tests must not inherit this.
ROOMY := GOGC=400
# UNOPTIMISED halves the time to compile. Under the race detector, the code that does the sums is optimised all the same.
UNOPTIMISED := -gcflags='all=-N -l -dwarf=false'
RACE := -race $(UNOPTIMISED) $(foreach code,std gonum.org/... ./...,-gcflags='$(code)=-dwarf=false')

GO_BUILD = $(ROOMY) go build -ldflags "-X main.version=$(VERSION)"
# Under -short the end-to-end tests all skip, and would only be linked.
SHORT_PACKAGES = $$(go list $(PACKAGES) | grep -v /internal/testing/e2e/)
# Tests on servers mostly wait, so more of them run at once than a small machine has cores.
AT_ONCE := -p 3 -parallel 3

.PHONY: build test test-short race lint vet cross cross-one clean help have-go $(SERVERS)

build: have-go ## build ./kith
	$(GO_BUILD) -o kith ./cmd/kith

test: build $(SERVERS) $(GOTESTSUM) ## run the tests, against a real Neo4j and Kafka; PACKAGES=... picks some
	$(SERVERS) fetch
	KITH_BINARY="$(CURDIR)/kith" $(SERVERS) with -spare -- "$(GOTESTSUM)" --format-hide-empty-pkg -- -vet=off -count=1 $(AT_ONCE) -timeout=30m $(PACKAGES)

test-short: have-go ## run the quick tests, which need no server
	go test -vet=off -short $(SHORT_PACKAGES)

race: $(SERVERS) ## run those tests, and some syncs and services on real servers, under the race detector, which needs a C compiler
	CGO_ENABLED=1 $(ROOMY) go build $(RACE) -o .local/bin/kith-race ./cmd/kith
	CGO_ENABLED=1 go test $(RACE) -vet=off -short $(SHORT_PACKAGES)
	GORACE=halt_on_error=1 KITH_BINARY="$(CURDIR)/.local/bin/kith-race" $(SERVERS) with -- go test -vet=off -count=1 $(AT_ONCE) \
		-run 'Watching|Reload|Analyst|EveryKind|AddedPartitions' ./internal/testing/e2e/serve ./internal/testing/e2e/sync

lint: $(LINT) ## run golangci-lint, with the import rules
	$(ROOMY) "$(LINT)" run $(PACKAGES)

vet: have-go ## run go vet
	$(ROOMY) go vet $(PACKAGES)

cross: have-go ## compile everything for each platform
	@for platform in $(PLATFORMS); do \
		echo "compiling for $$platform"; \
		GOOS=$${platform%/*} GOARCH=$${platform#*/} $(ROOMY) go build $(UNOPTIMISED) ./... || exit; \
	done

cross-one: ## compile everything for one platform, which is neither Unix nor amd64
	@$(MAKE) --no-print-directory cross PLATFORMS=windows/arm64

clean: down ## stop the local servers, and remove their data and all that was built
	@[ "$$(readlink kith.yaml)" != .local/kith.yaml ] || rm kith.yaml
	rm -rf kith dist .local

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-15s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

have-go:
	@command -v go >/dev/null || { echo "Go is missing; install it from https://go.dev/dl" >&2; exit 1; }

$(SERVERS): have-go
	@$(ROOMY) go build -o $@ ./internal/testing/servers/cmd/servers

$(LINT): | have-go
	GOBIN="$(@D)" $(ROOMY) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

$(GOTESTSUM): | have-go
	GOBIN="$(@D)" $(ROOMY) go install gotest.tools/gotestsum@$(GOTESTSUM_VERSION)

# python_env names the Python environment of a folder that has a requirements.txt.
# The name follows the requirements, so that a change to them makes a new one.
python_env = $(KITH_CACHE)/python-$(firstword $(shell cksum $(1)/requirements.txt))/$(1)

$(KITH_CACHE)/python-%/ready:
	@python3 -m venv "$(@D)" || { echo "Python's venv is missing; install python3 and python3-venv" >&2; exit 1; }
	"$(@D)/bin/pip" install --quiet --disable-pip-version-check -r $(notdir $*)/requirements.txt
	@touch "$@"

include $(wildcard mk/*.mk)
