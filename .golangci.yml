version: "2"
run:
  tests: true
linters:
  default: standard
  enable: [errorlint, misspell, revive, unconvert]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    misspell:
      locale: ""
    revive:
      rules:
        - name: exported
          arguments: [disableStutteringCheck]
        - name: package-comments
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
