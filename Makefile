# Every target uses the release profile, because each profile builds HiGHS anew.

CARGO_TARGET_DIR ?= $(CURDIR)/target
export CARGO_TARGET_DIR
COPPICE = $(CARGO_TARGET_DIR)/release/coppice
VENV = $(CARGO_TARGET_DIR)/venv
PYTHON = $(VENV)/bin/python
PYTHON_WITH_COPPICE = COPPICE_BINARY="$(COPPICE)" PYTHONPATH="$(CURDIR)/tests:$(CURDIR)/python/src" "$(PYTHON)"

.PHONY: build demo lint test test-plugin test-faults test-compose test-kubernetes test-slurm test-differential test-wheel wheel fuzz bench bench-cluster bench-scale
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
	"$(PYTHON)" -m unittest discover --start-directory tests/layout --top-level-directory tests
	COPPICE_TEST_PYTHON="$$(cd "$(VENV)" && pwd)/bin/python" cargo test --release --workspace
	$(PYTHON_WITH_COPPICE) -m unittest discover --start-directory tests/differential --top-level-directory tests
	$(PYTHON_WITH_COPPICE) -m differential 1000
	$(PYTHON_WITH_COPPICE) -m differential 400 --proof
	@scripts/install-tools deploy browser
	COPPICE_BINARY="$(COPPICE)" PYTHONPATH="$(CURDIR)/python/src" "$(PYTHON)" -m unittest discover --buffer --start-directory tests/python --top-level-directory tests
	COPPICE_BINARY="$(COPPICE)" "$(PYTHON)" -m unittest discover --start-directory tests/deploy --top-level-directory tests

# The binary's package is named for its features alone: with others, Cargo would build HiGHS anew.
test-plugin:
	cargo test --release -p coppice-worker-plugins -p coppice-mip --lib $(NAME)

test-faults: build
	COPPICE_FAULT_RUNS=100 cargo test --release --workspace --test cluster random_faults -- --nocapture
	COPPICE_FAULT_RUNS=20 cargo test --release --workspace --test cluster leave_the_proof_whole

# ARGS=--help lists the options and the kinds of models.
MODEL_COUNT ?= 50000
test-differential: build
	@scripts/install-python "$(VENV)" scripts/requirements-test.txt
	$(PYTHON_WITH_COPPICE) -m differential $(MODEL_COUNT) $(ARGS)

wheel:
	@scripts/install-tools build
	@scripts/install-python "$(VENV)" scripts/requirements-test.txt
	cd python && "$(VENV)/bin/maturin" build --release --out "$(CARGO_TARGET_DIR)/wheels"

# Installs the wheel, and then the last commit, each into a fresh virtual environment.
test-wheel: wheel
	tests/python/try-install "$$(ls -t "$(CARGO_TARGET_DIR)"/wheels/*.whl | head -1)"
	tests/python/try-install "git+file://$(CURDIR)#subdirectory=python"

# Needs Docker and root. Without IMAGE, it builds one on bases that debootstrap makes.
test-compose: build
	$(if $(IMAGE),,tests/deploy/build-image coppice-test)
	COPPICE_IMAGE=$(or $(IMAGE),coppice-test) COPPICE_BINARY="$(COPPICE)" PYTHONPATH=tests python3 -m unittest deploy.compose

# Need root and Debian 12. They start the real system in private namespaces.
test-kubernetes test-slurm: build
	COPPICE_BINARY="$(COPPICE)" PYTHONPATH="$(CURDIR)/tests" tests/deploy/real/run $(@:test-%=%)

# make fuzz READER=mps|lp|cbf|nl|smps|solution|proof MODELS=folder. The readers have no unsafe code, so need no sanitizer.
READER ?= mps
fuzz:
	cargo fuzz --version || cargo install cargo-fuzz
	mkdir -p model/fuzz/corpus/$(READER)
	cargo fuzz run --fuzz-dir model/fuzz --sanitizer none $(READER) model/fuzz/corpus/$(READER) $(MODELS) -- -max_total_time=600 -max_len=4096 -timeout=10

# make bench MODELS=folder ARGS="--set starter --time-limit 60"; ARGS=--help lists the options.
MODELS ?= examples
bench: build
	@scripts/install-python "$(VENV)" scripts/requirements-bench.txt
	PYTHONPATH=tests "$(PYTHON)" -m bench --coppice "$(COPPICE)" $(MODELS) $(ARGS)

# Without ARGS it lists the benchmarks. Name models by their absolute paths.
bench-cluster: build
	cargo bench --workspace --bench load -- $(ARGS)

# Set REPORT_MICROSECONDS and HEARTBEAT_MICROSECONDS to what `make bench-cluster ARGS=streams` prints.
bench-scale: build
	cargo test --release --workspace --lib tree_of_ten_hours -- --ignored --nocapture
