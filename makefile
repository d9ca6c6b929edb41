# The entry points. Each installs what it needs, or says what to install.

WEB := client-web/node_modules/.package-lock.json
WORMHOLE := target/wormhole/bin/wormhole

.PHONY: build run watch test lint format types bench fuzz dist

build:
	cargo build --release --locked

run: build
	target/release/conclave $(CONFIG)

# Rebuilds and restarts a debug server whenever a source changes.
watch:
	node scripts/watch.mjs $(CONFIG)

test: $(WEB)
	@scripts/need chromium ffmpeg firefox ip nats-server nft nginx openssl pebble python3 script turnserver
	cargo test --workspace --locked --no-run
	scripts/isolated --loopback-only cargo test --workspace --locked --offline -- --test-threads 4
	npm --prefix client-web test
	scripts/isolated npm --prefix client-web run e2e

lint: $(WEB)
	cargo fmt --all --check
	rustfmt --edition 2024 --check fuzz/targets/*.rs
	cargo clippy --workspace --all-targets --locked -- --deny warnings
	npm --prefix client-web run lint

format: $(WEB)
	cargo fmt --all
	rustfmt --edition 2024 fuzz/targets/*.rs
	npm --prefix client-web run format

# Regenerates client-web/src/room/packets.ts from the protocol crate.
types:
	CONCLAVE_WRITE_TYPES=1 cargo test --package conclave-protocol --lib

bench: build $(WEB) $(WORMHOLE)
	@scripts/need chromium espeak-ng ip nats-server sox turnserver
	scripts/isolated --loopback-only node bench/relay.mjs
	scripts/isolated --loopback-only node bench/groups.mjs
	scripts/isolated --loopback-only node bench/transfer.mjs
	scripts/isolated node bench/browser.mjs
	CONCLAVE_BIN_DIR=$(CURDIR)/target/release scripts/isolated npm --prefix client-web run bench

fuzz:
	scripts/fuzz

dist: build $(WEB)
	scripts/dist

$(WORMHOLE):
	@scripts/need venv
	python3 -m venv target/wormhole
	target/wormhole/bin/pip install --quiet magic-wormhole==0.24.0 magic-wormhole-mailbox-server==0.8.0 \
		magic-wormhole-transit-relay==0.5.0

$(WEB): client-web/package-lock.json
	npm --prefix client-web ci --no-audit --no-fund
