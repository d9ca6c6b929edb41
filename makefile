# The entry points. Each installs what it needs, or says what to install.

WEB := client-web/node_modules/.package-lock.json

.PHONY: build run watch test lint format types bench dist chromium

build:
	cargo build --release --locked

run: build
	target/release/conclave $(CONFIG)

# Rebuilds and restarts a debug server whenever a source changes.
watch:
	node scripts/watch.mjs $(CONFIG)

test: $(WEB) chromium
	cargo test --workspace --locked --no-run
	cargo build --workspace --locked
	scripts/isolated --loopback-only cargo test --workspace --locked --offline
	npm --prefix client-web test
	scripts/isolated npm --prefix client-web run e2e

lint: $(WEB)
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- --deny warnings
	npm --prefix client-web run lint

format: $(WEB)
	cargo fmt --all
	npm --prefix client-web run format

# Regenerates client-web/src/room/packets.ts from the protocol crate.
types:
	CONCLAVE_WRITE_TYPES=1 cargo test --package conclave-protocol --lib

bench: build
	scripts/isolated --loopback-only node bench/transfer.mjs

dist: build $(WEB)
	scripts/dist

chromium:
	@scripts/need-chromium

$(WEB): client-web/package-lock.json
	npm --prefix client-web ci --no-audit --no-fund
