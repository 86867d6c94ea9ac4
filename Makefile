SHELL := bash
.SHELLFLAGS := -euo pipefail -c
.NOTPARALLEL:
.PHONY: run test lint bench soak fuzz dist generated build install-packages

BIN := target/release
BENCHMARKS ?= $(filter-out kit,$(notdir $(wildcard tools/bench/*)))
MINUTES ?= 30
SECONDS_EACH ?= 600
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

# Builds the reference board's image, boots it, tests it and reports. ARGS go to `ferrohal run`.
run: build
	$(BIN)/ferrohal run $(ARGS)

test: build
	scripts/install-packages test
	cargo test --locked --workspace --no-fail-fast

lint: install-packages
	scripts/install-packages lint
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
	shellcheck .ci/run scripts/* tools/ferrohal/src/machine/first-stage.sh
	scripts/check-android

# Writes out/bench.json. BENCHMARKS="fmq keys" runs some of them.
bench: install-packages
	scripts/install-packages bench
	cargo build --locked --release --workspace
	$(BIN)/ferrohal-bench $(BENCHMARKS)

# Faults on the virtual board, with every service busy, for MINUTES.
soak: build
	$(BIN)/ferrohal-soak --minutes $(MINUTES)

# Runs each fuzz target for SECONDS_EACH. TARGETS="queue iio" runs some of them.
fuzz: install-packages
	scripts/install-packages fuzz
	scripts/fuzz $(SECONDS_EACH) $(TARGETS)

dist: build
	scripts/dist $(VERSION)

# Rewrites each board's generated files from its profile.
generated: build
	for board in vendor/boards/*/; do $(BIN)/ferrohal generate "$$board/board.toml" --out "$${board}generated"; done

build: install-packages
	cargo build --locked --release

install-packages:
	@scripts/install-packages run
