version: "2"
run:
  timeout: 30m
linters:
  default: standard
  enable: [bodyclose, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam]
  settings:
    misspell:
      # The prefix of SAML's asynchronous logout extension.
      ignore-rules: [aslo]
  exclusions:
    rules:
      # These helpers assert, and return the refusal for tests that look closer.
      - {path: _test\.go, linters: [errcheck], source: "wantCode\\(|refusalIn\\("}
      # It does not know that go:wasmexport is a use.
      - {path: wasm/(reactor|traefik)/, linters: [unused]}
formatters:
  enable: [gofmt]
issues:
  max-same-issues: 0
  max-issues-per-linter: 0
