.PHONY: api pre-release race-long

# mk/release has the commit of the last release. Main must keep its exported names, and open what it stored.
RELEASE := $(shell cat mk/release)

APIDIFF_VERSION := v0.0.0-20260112195511-716be5621a96
APIDIFF := $(KITH_CACHE)/apidiff-$(APIDIFF_VERSION)/apidiff

api: $(APIDIFF) ## check that the Go API still serves a program written against the last release
	@sh mk/api.sh "$(APIDIFF)" $(RELEASE)

pre-release: ## run what is too slow for every change: each platform, the slow tests, all Spark tests, and long searches under the race detector
	KITH_SLOW=1 $(MAKE) --keep-going cross test test-spark race-long

race-long: have-go
	CGO_ENABLED=1 go test $(RACE) -vet=off -timeout=60m ./compute/... ./connector/internal/membership

$(APIDIFF): | have-go
	GOBIN="$(@D)" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
