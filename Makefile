# Every target uses the release profile, because each profile builds HiGHS anew.

CARGO_TARGET_DIR ?= $(CURDIR)/target
export CARGO_TARGET_DIR
COPPICE = $(CARGO_TARGET_DIR)/release/coppice
VENV = $(CARGO_TARGET_DIR)/venv
PYTHON = $(VENV)/bin/python

.PHONY: build demo lint test bench
.NOTPARALLEL:

build:
	@scripts/install-tools build
	cargo build --release --workspace

demo: build
	"$(COPPICE)" solve examples/production.lp
	@printf '\nA plain big-M model with 100,000 scenario rows. Its structure is found and used:\n'
	"$(COPPICE)" generate transport --seed 1 -o "$(CARGO_TARGET_DIR)/transport.mps"
	"$(COPPICE)" solve "$(CARGO_TARGET_DIR)/transport.mps"

lint:
	@scripts/install-tools build lint
	@scripts/install-python "$(VENV)" scripts/requirements-test.txt
	cargo fmt --check
	cargo clippy --release --workspace --all-targets -- -D warnings
	"$(PYTHON)" -m ruff check
	"$(PYTHON)" -m ruff format --check
	"$(PYTHON)" -m mypy

test: lint
	"$(PYTHON)" -m unittest discover --start-directory tests/bench --top-level-directory tests
	COPPICE_TEST_PYTHON="$$(cd "$(VENV)" && pwd)/bin/python" cargo test --release --workspace

# make bench MODELS=folder ARGS="--set starter --time-limit 60"; ARGS=--help lists the options.
MODELS ?= examples
bench: build
	@scripts/install-python "$(VENV)" scripts/requirements-bench.txt
	PYTHONPATH=tests "$(PYTHON)" -m bench --coppice "$(COPPICE)" $(MODELS) $(ARGS)
