# On Debian and Ubuntu each target installs the system packages that it lacks.

BUILD_PACKAGES := gcc libc6-dev pkg-config libgl1-mesa-dev libgl1-mesa-dri xorg-dev libxkbcommon-dev
TEST_PACKAGES := g++ xvfb xdotool poppler-utils biosig-tools fonts-ipafont-gothic

TOOLS := $(CURDIR)/.build/tools
LINT_VERSION := v2.15.0
LINT := $(TOOLS)/lint-$(LINT_VERSION)/golangci-lint
FYNE_VERSION := v1.7.4
FYNE := $(TOOLS)/fyne-$(FYNE_VERSION)/fyne
VERSION := $(shell sed -n 's/^Version = "\(.*\)"/\1/p' FyneApp.toml)
STAGE := .build/stage
DIST := $(CURDIR)/.build/dist

.PHONY: build run test lint bench soak package package-linux package-windows clean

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

# These only compute or draw, and would take ten times as long under the race detector.
UNRACED := ^(TestCorpus|TestEveryLayout)

test:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -race -skip '$(UNRACED)' ./...
	go test -run '$(UNRACED)' ./...

lint: $(LINT)
	@.ci/packages $(BUILD_PACKAGES)
	go vet ./...
	$(LINT) run --allow-parallel-runners ./...

$(LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

bench:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -p 1 -run '^$$' -bench . -skip Soak -timeout 30m ./...

# About 35 minutes.
soak:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -run '^$$' -bench Soak -p 1 -timeout 60m ./app/internal/window ./app/internal/cli

package: package-linux package-windows
	@ls $(DIST)/*

# fyne package works on a copy, since it rewrites FyneApp.toml. It knows nothing of udev, so the rule is added after it.
package-linux: build $(FYNE)
	@.ci/packages xz-utils
	rm -rf $(STAGE) && mkdir -p $(STAGE)/assets $(STAGE)/out $(DIST)
	cp pulsescope FyneApp.toml main.go go.mod $(STAGE) && cp assets/icon.png $(STAGE)/assets
	cd $(STAGE) && XZ_OPT=-0 $(FYNE) package --os linux --executable pulsescope && tar -xf Pulsescope.tar.xz -C out
	cp -r assets/70-pulsescope.rules README.md docs $(STAGE)/out/pulsescope
	printf '\ninstall: install-udev\ninstall-udev:\n\tinstall -Dm644 70-pulsescope.rules $$(DESTDIR)/etc/udev/rules.d/70-pulsescope.rules\n' >> $(STAGE)/out/pulsescope/Makefile
	printf '\nuninstall: uninstall-udev\nuninstall-udev:\n\t-rm $$(DESTDIR)/etc/udev/rules.d/70-pulsescope.rules\n' >> $(STAGE)/out/pulsescope/Makefile
	XZ_OPT=-2 tar -cJf $(DIST)/pulsescope-$(VERSION)-linux-$$(go env GOARCH).tar.xz -C $(STAGE)/out pulsescope

# A console program, so that the commands can print.
package-windows:
	@.ci/packages gcc-mingw-w64-x86-64
	CGO_ENABLED=1 GOOS=windows GOARCH=amd64 CC=x86_64-w64-mingw32-gcc go build -ldflags '-s -w' -o $(DIST)/pulsescope-$(VERSION)-windows-amd64.exe .

$(FYNE):
	GOBIN=$(@D) go install fyne.io/tools/cmd/fyne@$(FYNE_VERSION)

clean:
	rm -rf pulsescope .build

# Rewrites analysis/internal/valvemodel/weights.go from ../shared/corpus, and prints the figures for docs/methods/valve.md.
.PHONY: refit-valve
refit-valve:
	go test -count=1 -v -run '^TestCorpusValve(Weights|Exams|Takes)' ./analysis/internal/accuracy -refit-valve
