# On Debian and Ubuntu each target installs the system packages that it lacks.

BUILD_PACKAGES := gcc libc6-dev pkg-config libgl1-mesa-dev libgl1-mesa-dri xorg-dev libxkbcommon-dev
TEST_PACKAGES := g++ xvfb xdotool poppler-utils biosig-tools fonts-ipafont-gothic

TOOLS := $(CURDIR)/.build/tools
LINT_VERSION := v2.15.0
LINT := $(TOOLS)/lint-$(LINT_VERSION)/golangci-lint

.PHONY: build run test lint bench clean

build:
	@.ci/packages $(BUILD_PACKAGES)
	@echo "Building; the first time takes a few minutes."
	go build -o pulsescope .

run: build
	@if [ "$$(uname)" = Linux ] && [ -z "$$DISPLAY" ]; then \
		echo "There is no display, so the demo runs here for a short while, at five times real time."; \
		mkdir -p .build && ./pulsescope --demo --headless --speed 5 --duration 65s --screenshot .build/screen.png && \
		echo "A picture of the screen is in .build/screen.png."; \
	else ./pulsescope --demo; fi

# The tests on real recordings only compute, and would take ten times as long under the race detector.
test:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -race -skip '^TestCorpus' ./...
	go test -run '^TestCorpus' ./...

lint: $(LINT)
	@.ci/packages $(BUILD_PACKAGES)
	go vet ./...
	$(LINT) run --allow-parallel-runners ./...

$(LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

bench:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -p 1 -run '^$$' -bench . -timeout 30m ./... | grep -v '^\(?\|ok\|PASS\|goos\|goarch\|pkg\|cpu\)'

clean:
	rm -rf pulsescope .build
