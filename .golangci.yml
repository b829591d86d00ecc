version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - nilerr
    - unconvert
    - unparam
  settings:
    staticcheck:
      # Tests import their fixtures, and the generator avo's instructions, with a dot.
      dot-import-whitelist:
        - github.com/postsel/postsel/internal/fixture
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand
  exclusions:
    rules:
      # Some released names are deprecated for users, and stay for the clients in this module.
      - linters: [staticcheck]
        text: "SA1019: .* postsel's own "
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
