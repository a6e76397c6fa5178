version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - gocritic
    - misspell
    - revive
    - unconvert
    - unparam
  settings:
    misspell:
      locale: ""
    staticcheck:
      # !(a < b) is how a comparison refuses NaN; De Morgan's law would undo that.
      checks: [all, -QF1001, -ST1000, -ST1003]
  exclusions:
    # Generated code is linted like the rest.
    generated: disable
formatters:
  enable:
    - gofmt
