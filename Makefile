GO ?= go
LINT_VERSION = v2.15.0
LINT = .cache/golangci-lint-$(LINT_VERSION)/golangci-lint
APIDIFF_VERSION = v0.0.0-20261121134650-e1094eeca1b5
APIDIFF = .cache/apidiff-$(APIDIFF_VERSION)/apidiff
# The last release. Its exported names must keep working.
RELEASED = 4663f42
RELEASED_API = .cache/apidiff-$(APIDIFF_VERSION)/$(RELEASED).api
PAGE_TOOLS = .cache/page/node_modules
VERSION ?= 0.$(shell git rev-list --count HEAD 2>/dev/null || echo 0)
BUILD = CGO_ENABLED=0 $(GO) build -trimpath -buildvcs=false
# Soft floats and the oldest instruction sets run on every AP of a family, and on every Pi.
CROSS = GOOS=linux GOMIPS=softfloat $(BUILD) -ldflags='-s -w -X main.version=$(VERSION)'
MAX_XZ_BYTES = 2100000

# The packages that run on an AP or are pure. The rest need SQLite, which has no mips port.
PORTABLE = ./apd/... ./hcs ./mqtt ./neighbor ./openwrt ./radio/... \
	./internal/station/discovery $(addprefix ./internal/common/,file geo logs phy queue statefile ubus wpactrl) $(addprefix ./internal/plan/,assoc channel milp road site window)

.PHONY: demo test build install cross dist size test-mips test-tools test-race lint lint-go lint-python lint-shell lint-cpp lint-page lint-api lab-fetch lab-tools lab lab-mips bench fuzz clean

demo:
	$(GO) run ./cmd/roost demo

test:
	$(GO) test ./...

build:
	$(BUILD) -ldflags='-X main.version=$(VERSION)' -o bin/roost ./cmd/roost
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

# Needs Debian's mosquitto, mosquitto-clients, coinor-cbc, dbus-daemon, python3, chromium, g++ and libns3-dev.
test-tools:
	$(GO) test -tags tools -run WithTool ./...

# Needs gcc. The simulator and the planners are left out: they would take an hour, and the demo runs them here.
test-race:
	CGO_ENABLED=1 $(GO) test -race ./apd/... ./cmd/... ./mqtt ./radio/... ./internal/server/... ./internal/station/linux $(addprefix ./internal/common/,queue statefile)

lint: lint-go lint-python lint-shell lint-cpp lint-page lint-api

lint-go: $(LINT)
	$(LINT) run

# Needs Debian's flake8 and mypy.
lint-python:
	flake8 --max-line-length 120 $$(git ls-files '*.py')
	mypy --strict --cache-dir .cache/mypy $$(git ls-files '*.py')

# Needs Debian's shellcheck.
lint-shell:
	shellcheck .ci/run openwrt/files/apd.init $$(git ls-files '*.sh')

# Needs Debian's cppcheck, g++ and libns3-dev.
lint-cpp:
	g++ -std=c++17 -fsyntax-only -Wall -Wextra -Wconversion -Werror $$(git ls-files '*.cc')
	cppcheck --quiet --enable=warning,style,performance,portability --error-exitcode=1 $$(git ls-files '*.cc')

# Needs Debian's nodejs and npm. ESLint looks for modules beside its config, which is why that is copied.
lint-page: $(PAGE_TOOLS)/.installed
	$(PAGE_TOOLS)/.bin/tsc --project .ci/page
	cp .ci/page/eslint.config.mjs .cache/page
	$(PAGE_TOOLS)/.bin/eslint --config .cache/page/eslint.config.mjs --max-warnings 0 internal/server/web/page

# apidiff exits with 0 whatever it finds, so its output decides.
lint-api: $(RELEASED_API)
	@breaks=$$(CGO_ENABLED=0 $(APIDIFF) -m -incompatible $< roost 2>$<.log) || { cat $<.log >&2; exit 1; }; \
		[ -z "$$breaks" ] || { printf 'These changes break programs that use release %s:\n%s\n' $(RELEASED) "$$breaks" >&2; exit 1; }
	@echo "The exported names are compatible with release $(RELEASED)."

$(PAGE_TOOLS)/.installed: .ci/page/package.json .ci/page/package-lock.json
	mkdir -p .cache/page
	cp $^ .cache/page
	cd .cache/page && npm ci --include=dev --ignore-scripts --no-audit --no-fund
	touch $@

# Needs the released commit, which a shallow clone lacks: git fetch --unshallow gets it.
$(RELEASED_API): $(APIDIFF)
	rm -rf .cache/released && mkdir .cache/released
	git archive -o .cache/released/tree.tar $(RELEASED)
	cd .cache/released && tar -xf tree.tar && CGO_ENABLED=0 '$(CURDIR)/$(APIDIFF)' -m -w exported.api roost
	mv .cache/released/exported.api $@
	rm -rf .cache/released

$(APIDIFF):
	GOBIN='$(CURDIR)/$(@D)' $(GO) install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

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

# make bench SUITES=channels runs one suite. It needs coinor-cbc and python3. SITES is a folder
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
