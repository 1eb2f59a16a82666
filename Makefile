GO ?= go
GOLANGCI_LINT = .cache/bin/golangci-lint-v2.15.0
export CGO_ENABLED = 0

.PHONY: demo test build cross test-mips lint lab bench fuzz clean

demo:
	$(GO) run ./cmd/roost demo

test:
	$(GO) test ./...

build:
	$(GO) build -trimpath -o bin/roost ./cmd/roost
	GOOS=linux $(GO) build -trimpath -o bin/apd ./cmd/apd

clean:
	rm -rf bin dist .cache
