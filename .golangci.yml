version: "2"

run:
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - funlen
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      rules:
        # Data moves extract -> compute -> writeback, and only connector joins them. The compiler
        # refuses the rest: an import of another stage's internal folder, and a cycle back to connector.
        compute:
          files: ["**/compute/**", "**/internal/graph/**", "!$test"]
          deny:
            - {pkg: github.com/neo4j, desc: the search knows no driver}
            - {pkg: github.com/segmentio, desc: the search knows no driver}
            - {pkg: github.com/kith/kith/internal/neo, desc: the search knows no driver}
            - {pkg: github.com/kith/kith/internal/broker, desc: the search knows no driver}
            - {pkg: github.com/kith/kith/config, desc: the search takes plain options}
            - {pkg: github.com/kith/kith/extract, desc: only connector joins the stages}
            - {pkg: github.com/kith/kith/writeback, desc: only connector joins the stages}
            - {pkg: os, desc: the search does no I/O}
            - {pkg: net, desc: the search does no I/O}
            - {pkg: log, desc: the search does no I/O}
        extract:
          files: ["**/extract/**", "!$test"]
          deny:
            - {pkg: github.com/kith/kith/compute, desc: only connector joins the stages}
            - {pkg: github.com/kith/kith/writeback, desc: only connector joins the stages}
            - {pkg: github.com/segmentio, desc: extract reads no Kafka}
        writeback:
          files: ["**/writeback/**", "!$test"]
          deny:
            - {pkg: github.com/kith/kith/compute, desc: only connector joins the stages}
            - {pkg: github.com/kith/kith/extract, desc: only connector joins the stages}
        config:
          files: ["**/config/*.go", "!$test"]
          deny:
            - {pkg: github.com/neo4j, desc: config talks to no server}
            - {pkg: github.com/segmentio, desc: config talks to no server}
            - {pkg: github.com/kith/kith/compute, desc: config comes before every stage}
        cmd:
          files: ["**/cmd/kith/*.go", "!$test"]
          deny:
            - {pkg: github.com/neo4j, desc: cmd only parses and prints}
            - {pkg: github.com/segmentio, desc: cmd only parses and prints}
            - {pkg: github.com/kith/kith/internal/testing/servers, desc: the launcher is not shipped}
    errcheck:
      exclude-functions:
        - (*github.com/gofrs/flock.Flock).Close
    exhaustive:
      default-signifies-exhaustive: true
    funlen:
      lines: 60
      statements: 45
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      test: {name: false}
      tb: {name: false}
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go$
        linters: [funlen] # tables are long
      - path: ^(connector|extract)/
        text: "SA1019: .*/kith/(compute|extract)\\." # what is deprecated for others still joins the stages on Spark

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/kith/kith]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
