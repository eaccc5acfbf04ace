# On Debian and Ubuntu each target installs the system packages that it lacks.

BUILD_PACKAGES := gcc libc6-dev pkg-config libgl1-mesa-dev libgl1-mesa-dri xorg-dev libxkbcommon-dev
TEST_PACKAGES := g++ gcc-avr avr-libc arduino-core-avr libsimavr-dev xvfb xdotool poppler-utils biosig-tools libedf-dev fonts-ipafont-gothic

TOOLS := $(CURDIR)/.build/tools
LINT_VERSION := v2.15.0
LINT := $(TOOLS)/lint-$(LINT_VERSION)/golangci-lint
FYNE_VERSION := v1.7.4
FYNE := $(TOOLS)/fyne-$(FYNE_VERSION)/fyne
VERSION := $(shell sed -n 's/^Version = "\(.*\)"/\1/p' FyneApp.toml)
STAGE := .build/stage
DIST := $(CURDIR)/.build/dist

.PHONY: build run test lint bench soak package package-linux package-deb package-windows check-platforms bench-peer reference pictures clean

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
UNRACED := ^(TestCorpus|TestEveryLayout|TestManual)

test:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -race -timeout 30m -skip '$(UNRACED)' ./...
	go test -timeout 30m -run '$(UNRACED)' ./...

lint: $(LINT)
	@.ci/packages $(BUILD_PACKAGES)
	go vet ./...
	$(LINT) run --allow-parallel-runners ./...

$(LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

bench:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -p 1 -run '^$$' -bench . -skip Soak -timeout 30m ./...

# About 40 minutes.
soak:
	@.ci/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -run '^$$' -bench Soak -p 1 -timeout 60m ./app/internal/window ./app/internal/cli

package: package-linux package-deb package-windows
	@ls $(DIST)/*

# A package names its commit, even where the environment turns that off.
package-linux package-deb package-windows: export GOFLAGS += -buildvcs=auto

# fyne package works on a copy, since it rewrites FyneApp.toml. It knows nothing of udev, so the rule is added after it.
package-linux: build $(FYNE)
	@.ci/packages xz-utils
	rm -rf $(STAGE) && mkdir -p $(STAGE)/assets $(STAGE)/out $(DIST)
	cp pulsescope FyneApp.toml main.go go.mod $(STAGE) && cp assets/icon.png $(STAGE)/assets
	cd $(STAGE) && XZ_OPT=-0 $(FYNE) package --os linux --executable pulsescope && tar -xf Pulsescope.tar.xz -C out
	cp -r assets/70-pulsescope.rules README.md docs $(STAGE)/out/pulsescope
	assets/packaging/licences.sh > $(STAGE)/out/pulsescope/LICENCES.txt
	printf '\ninstall: install-udev\ninstall-udev:\n\tinstall -Dm644 70-pulsescope.rules $$(DESTDIR)/etc/udev/rules.d/70-pulsescope.rules\n' >> $(STAGE)/out/pulsescope/Makefile
	printf '\nuninstall: uninstall-udev\nuninstall-udev:\n\t-rm $$(DESTDIR)/etc/udev/rules.d/70-pulsescope.rules\n' >> $(STAGE)/out/pulsescope/Makefile
	XZ_OPT=-2 tar -cJf $(DIST)/pulsescope-$(VERSION)-linux-$$(go env GOARCH).tar.xz -C $(STAGE)/out pulsescope

ARM64_PACKAGES := gcc-aarch64-linux-gnu libc6-dev-arm64-cross $(addsuffix :arm64,libgl-dev libx11-dev libxcursor-dev libxrandr-dev libxinerama-dev libxi-dev libxxf86vm-dev)

# On amd64, for both architectures.
package-deb: build
	@.ci/packages dpkg-dev $(ARM64_PACKAGES)
	mkdir -p $(DIST)
	go build -ldflags '-s -w' -o .build/amd64/pulsescope .
	CGO_ENABLED=1 GOARCH=arm64 CC=aarch64-linux-gnu-gcc go build -ldflags '-s -w' -o .build/arm64/pulsescope .
	for arch in amd64 arm64; do assets/packaging/deb.sh $$arch .build/$$arch/pulsescope $(VERSION) $(DIST) || exit; done

# pulsescope.exe opens no console. pulsescope.com is the same program with one, and is what a command line finds first.
WINDOWS := .build/windows/pulsescope
package-windows: export CGO_ENABLED=1
package-windows: export GOOS=windows
package-windows: export GOARCH=amd64
package-windows: export CC=x86_64-w64-mingw32-gcc
package-windows:
	@.ci/packages gcc-mingw-w64-x86-64 zip
	rm -rf $(WINDOWS) && mkdir -p $(WINDOWS) $(DIST)
	go build -ldflags '-s -w -H windowsgui' -o $(WINDOWS)/pulsescope.exe .
	go build -ldflags '-s -w' -o $(WINDOWS)/pulsescope.com .
	assets/packaging/licences.sh > $(WINDOWS)/LICENCES.txt
	cp -r README.md docs $(WINDOWS)
	rm -f $(DIST)/*-windows-amd64.zip && cd $(WINDOWS)/.. && zip -qr $(DIST)/pulsescope-$(VERSION)-windows-amd64.zip pulsescope

# Runs the arm64 program under qemu-user and the Windows one under Wine. As root, it also installs and removes the amd64 package.
check-platforms: package-deb package-windows
	@.ci/packages $(TEST_PACKAGES) qemu-user wine wine64
	go test -count 1 -v -timeout 60m ./app/internal/platforms -built $(CURDIR)/.build

# PYTHON must have NeuroKit2.
PYTHON := python3
bench-peer: build
	go test -run '^$$' -bench BesideNeuroKit2 -benchtime 1x ./app/internal/cli -python $(PYTHON) -program $(CURDIR)/pulsescope

reference: build
	for page in flags settings vitals alarms; do ./pulsescope reference $$page > docs/reference/$$page.md; done

pictures: build
	@.ci/packages poppler-utils pngquant
	assets/packaging/pictures.sh ./pulsescope

$(FYNE):
	GOBIN=$(@D) go install fyne.io/tools/cmd/fyne@$(FYNE_VERSION)

clean:
	rm -rf pulsescope .build

# Rewrites analysis/internal/valvemodel/weights.go from ../shared/corpus, and prints the figures for docs/accuracy-and-speed.md.
.PHONY: refit-valve
refit-valve:
	go test -count=1 -v -run '^TestCorpusValve(Weights|Exams|Takes)' ./analysis/internal/accuracy -refit-valve

# Rewrites analysis/internal/arrhythmia/models.go from ../shared/corpus, and prints the figures for docs/accuracy-and-speed.md.
.PHONY: refit-ecg
refit-ecg:
	go test -count=1 -v -timeout 30m -run '^TestRefitECG$$' ./analysis/internal/accuracy -refit-ecg
