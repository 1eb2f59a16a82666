version: "2"
run:
  build-tags: [tools]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, intrange, modernize, nilerr, rowserrcheck, sqlclosecheck, unconvert, unparam, usestdlibvars, wastedassign]
  settings:
    modernize:
      disable: [stringsbuilder] # a few short strings read better with +=
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
