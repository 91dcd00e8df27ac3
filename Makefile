PYTHON ?= python3
PYTHONS ?= $(PYTHON)
BIN := .venv/bin
MATURIN := VIRTUAL_ENV=$(abspath .venv) $(BIN)/maturin
CARGO := PYO3_PYTHON=$(abspath $(BIN)/python) cargo
RUST := $(shell find rust -name '*.rs' -o -name Cargo.toml) Cargo.toml Cargo.lock
SAY := @echo '==>'
CARGO_TEST := $(CARGO) test --quiet --release --locked --workspace --exclude batchmeans-benches

# The unit tests are part of the core's source, and take a tenth as long to compile unoptimised.
UNOPTIMISED := --config profile.release.package.batchmeans.opt-level=0

# Zig links against the glibc of manylinux2014, so that the wheel installs on old systems too.
ifeq ($(shell uname),Linux)
PORTABLE := --zig --compatibility manylinux2014
endif

.PHONY: demo test lint docs bench bench-scale wheel check-wheel check-release check-ports coverage validate

demo: .venv/built
	$(SAY) 'Simulating a queue of 200,000 customers (a few seconds)'
	@$(BIN)/python examples/queue_wait.py

# Cargo reuses the core that was built for Python, since both are release builds.
test: .venv/built .venv/test.group
	$(SAY) 'Running the Rust tests (about a minute the first time)'
	$(CARGO_TEST) --lib --exclude batchmeans-python $(UNOPTIMISED)
	$(CARGO_TEST) --test '*'
	$(CARGO_TEST) --doc
	$(SAY) 'Running the Python tests (about 4 minutes on two cores)'
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4

lint: .venv/built .venv/lint.group
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m mypy.stubtest batchmeans._core batchmeans._read.native --mypy-config-file pyproject.toml
	cargo fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings

# A warning is an error, and a broken link is a warning. The site needs no server and no network.
docs: .venv/built .venv/docs.group
	$(SAY) 'Building the manual in site/index.html (under a minute)'
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir target/doctrees docs site
	RUSTDOCFLAGS='--deny warnings' $(CARGO) doc --quiet --locked --no-deps --package batchmeans
	cp -R target/doc site/rust

bench: .venv/built .venv/bench.group
	$(BIN)/python benches/speed.py
	$(BIN)/python benches/calls.py
	$(BIN)/python benches/growth.py
	$(BIN)/python benches/compiled.py
	$(BIN)/python benches/command_line.py
	$(BIN)/python benches/workers.py

bench-scale: .venv/built .venv/bench.group
	$(BIN)/python benches/scale.py

wheel: .venv/wheel.group
	$(SAY) 'Building the wheel (about 3 minutes the first time)'
	rm -rf dist
	PATH="$(abspath $(BIN)):$$PATH" $(MATURIN) build --release --locked $(PORTABLE) --out dist

check-wheel: wheel
	$(SAY) 'Installing and testing the wheel outside the checkout (about 2 minutes)'
	.ci/check-install dist/*-abi3-*.whl

# make check-release PYTHONS="python3.11 python3.12 python3.13 python3.14 python3.15"
check-release: wheel
	$(MATURIN) sdist --out dist
	.ci/check-release dist/*-abi3-*.whl dist/*.tar.gz $(PYTHONS)

# ARM under qemu, and Windows under Wine. For one of them: make check-ports PORTS=arm
check-ports:
	.ci/check-ports $(PORTS)

coverage: .venv/built .venv/bench.group
	$(BIN)/python benches/coverage_study.py
	$(BIN)/python benches/pooling.py
	$(BIN)/python benches/stopping.py
	$(BIN)/python benches/replications.py
	$(BIN)/python benches/precision.py
	$(BIN)/python benches/doubts.py

validate: .venv/built .venv/bench.group
	$(BIN)/python benches/papers.py
	$(BIN)/python benches/batch_size.py
	$(BIN)/python benches/accuracy.py
	$(BIN)/python benches/methods.py
	$(BIN)/python benches/derived.py
	$(BIN)/python benches/controls.py

.venv/pyvenv.cfg:
	$(SAY) 'Making a Python environment in .venv (about 10 seconds)'
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet 'pip>=25.1'

# One of the dependency groups of pyproject.toml.
.venv/%.group: pyproject.toml | .venv/pyvenv.cfg
	$(SAY) 'Installing the packages of the $* group (up to 2 minutes the first time)'
	@$(BIN)/pip install --quiet --group $*
	@touch $@

.venv/built: .venv/demo.group $(RUST)
	$(SAY) 'Compiling the Rust core (about 3 minutes on two cores; the last crates take the longest)'
	$(MATURIN) develop --release --locked
	@touch $@
