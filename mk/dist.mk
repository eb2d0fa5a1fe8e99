DIST ?= dist

.PHONY: dist

dist: have-go ## build an archive for each of PLATFORMS in dist/, with checksums
	@sh mk/dist.sh "$(DIST)" "$(or $(VERSION),devel)" $(PLATFORMS)
