GO ?= go
LINT_VERSION = v2.15.0
LINT = .cache/golangci-lint-$(LINT_VERSION)/golangci-lint
VERSION ?= 0.$(shell git rev-list --count HEAD 2>/dev/null || echo 0)
BUILD = CGO_ENABLED=0 $(GO) build -trimpath -buildvcs=false
# Soft floats and the oldest instruction sets run on every AP of a family, and on every Pi.
CROSS = GOOS=linux GOMIPS=softfloat $(BUILD) -ldflags='-s -w -X main.version=$(VERSION)'
MAX_XZ_BYTES = 2100000

# The packages that run on an AP or are pure. The rest need SQLite, which has no mips port.
PORTABLE = ./apd/... ./hcs ./mqtt ./neighbor ./openwrt ./radio/... \
	./internal/station/discovery $(addprefix ./internal/common/,file geo logs phy queue statefile wpactrl) $(addprefix ./internal/plan/,assoc channel milp road site window)

.PHONY: demo test build install cross dist size test-mips test-tools test-race lint lab-fetch lab-tools lab lab-mips bench fuzz clean

demo:
	$(GO) run ./cmd/roost demo

test:
	$(GO) test ./...

build:
	$(BUILD) -o bin/roost ./cmd/roost
	GOOS=linux $(BUILD) -o bin/apd ./cmd/apd

install:
	CGO_ENABLED=0 $(GO) install -trimpath -ldflags='-X main.version=$(VERSION)' ./cmd/roost

# Without inlining, apd takes a sixth less flash.
dist/apd-linux-%: FORCE
	GOARCH=$* GOARM=5 $(CROSS) -gcflags=all=-l -o $@ ./cmd/apd

dist/roost-linux-%: FORCE
	GOARCH=$* GOARM=6 $(CROSS) -o $@ ./cmd/roost

FORCE:

cross: $(addprefix dist/apd-linux-,mips mipsle arm arm64 amd64) $(addprefix dist/roost-linux-,arm arm64 amd64)

dist: cross
	rm -f dist/*.ipk dist/*.deb dist/*.gz
	$(GO) run ./internal/install/pack/dist dist $(VERSION)

size: dist/apd-linux-mips
	@bytes=$$(xz -9 <$< | wc -c); echo "apd for mips has $$bytes bytes under xz, of at most $(MAX_XZ_BYTES)"; \
		[ "$$bytes" -gt 1000 ] && [ "$$bytes" -le $(MAX_XZ_BYTES) ]

# Needs Debian's qemu-user-static.
test-mips:
	GOOS=linux GOARCH=mips GOMIPS=softfloat $(GO) test -short -exec qemu-mips-static $(PORTABLE)

# Needs Debian's mosquitto, mosquitto-clients, coinor-cbc, dbus-daemon and chromium.
test-tools:
	$(GO) test -tags tools -run WithTool ./...

# Needs gcc. The simulator and the planners are left out: they would take an hour, and the demo runs them here.
test-race:
	CGO_ENABLED=1 $(GO) test -race ./apd/... ./cmd/... ./mqtt ./radio/... ./internal/server/... ./internal/station/linux $(addprefix ./internal/common/,queue statefile)

# Needs Debian's shellcheck.
lint: $(LINT)
	$(LINT) run
	shellcheck .ci/run openwrt/files/apd.init $$(git ls-files '*.sh')

$(LINT):
	GOBIN='$(CURDIR)/$(@D)' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

# The stable stack is of this machine's Debian. The new one has hostapd 2.11 and a current kernel.
STACK ?= stable
FETCH_stable = .cache/lab
FETCH_new = .cache/lab-new forky

lab-fetch:
	testbed/lab/fetch.sh $(or $(FETCH_$(STACK)),$(error STACK is stable or new, not $(STACK)))

lab-tools: build dist/apd-linux-amd64 lab-fetch
	$(BUILD) -o bin/lab ./testbed/lab

# make lab SCENARIOS=roam runs one scenario, and EXCEPT=roam all others.
lab: lab-tools
	bin/lab -stack $(STACK) -except '$(EXCEPT)' $(SCENARIOS)

# The first run builds a kernel, which takes about ten minutes on two cores.
lab-mips: build dist/apd-linux-mips
	testbed/lab/mips/build.sh .cache/lab-mips
	GOARCH=mips $(CROSS) -o .cache/lab-mips/init ./testbed/lab/mips/guest
	$(GO) run ./testbed/lab/mips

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
