GO ?= go
LINT_VERSION = v2.15.0
LINT = .cache/golangci-lint-$(LINT_VERSION)/golangci-lint
BUILD = CGO_ENABLED=0 $(GO) build -trimpath

# The packages that run on an AP or are pure. The rest need SQLite, which has no mips port.
PORTABLE = ./apd/... ./hcs ./mqtt ./neighbor ./openwrt ./radio/... \
	./internal/file ./internal/phy ./internal/plan/... ./internal/queue ./internal/site ./internal/wpactrl

.PHONY: demo test build cross test-mips test-tools lint lab bench fuzz clean

demo:
	$(GO) run ./cmd/roost demo

test:
	$(GO) test ./...

build:
	$(BUILD) -o bin/roost ./cmd/roost
	GOOS=linux $(BUILD) -o bin/apd ./cmd/apd

cross:
	for arch in mips mipsle arm arm64; do \
		GOOS=linux GOARCH=$$arch GOMIPS=softfloat $(BUILD) -ldflags='-s -w' -o dist/apd-linux-$$arch ./cmd/apd || exit; done
	for arch in arm arm64; do \
		GOOS=linux GOARCH=$$arch $(BUILD) -ldflags='-s -w' -o dist/roost-linux-$$arch ./cmd/roost || exit; done

# Needs Debian's qemu-user-static.
test-mips:
	GOOS=linux GOARCH=mips GOMIPS=softfloat $(GO) test -short -exec qemu-mips-static $(PORTABLE)

# Needs Debian's mosquitto, mosquitto-clients and coinor-cbc.
test-tools:
	$(GO) test -tags tools -run WithTool ./...

# Needs Debian's shellcheck.
lint: $(LINT)
	$(LINT) run
	shellcheck .ci/run testbed/lab/fetch.sh

$(LINT):
	GOBIN='$(CURDIR)/$(@D)' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

# make lab SCENARIOS=roam runs one scenario.
lab: build
	testbed/lab/fetch.sh .cache/lab
	$(BUILD) -o bin/lab ./testbed/lab
	bin/lab $(SCENARIOS)

# make bench SUITES=channels runs one suite. It needs coinor-cbc. SITES is a folder
# of site files to use in place of generated ones.
SITES ?= $(wildcard ../shared/sites)
bench:
	$(GO) run ./testbed/bench -sites '$(SITES)' $(SUITES)

# Runs each fuzzer for FUZZTIME.
FUZZTIME ?= 10s
fuzz:
	grep -rEo --include='*_test.go' 'func Fuzz\w+' . | sed 's|/[^/]*:func | |' | while read -r package name; do \
		$(GO) test -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) "$$package" || exit; done

clean:
	rm -rf bin dist .cache
