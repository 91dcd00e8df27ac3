PYTHON ?= python3
PYTHONS ?= $(PYTHON)
BIN := .venv/bin
MATURIN := VIRTUAL_ENV=$(abspath .venv) $(BIN)/maturin
RUST := $(shell find rust -name '*.rs' -o -name Cargo.toml) Cargo.toml Cargo.lock

.PHONY: demo test lint bench bench-scale check-wheel check-release coverage validate

demo: .venv/built
	$(BIN)/python examples/queue_wait.py

test: .venv/built .venv/test.group
	cargo test --locked --workspace --exclude batchmeans-python
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4

lint: .venv/built .venv/lint.group
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m mypy.stubtest batchmeans._core batchmeans._cli.reader --mypy-config-file pyproject.toml
	cargo fmt --all --check
	PYO3_PYTHON=$(abspath $(BIN)/python) cargo clippy --locked --workspace --all-targets -- -D warnings

bench: .venv/built .venv/bench.group
	$(BIN)/python benches/speed.py
	$(BIN)/python benches/calls.py
	$(BIN)/python benches/growth.py
	$(BIN)/python benches/compiled.py
	$(BIN)/python benches/command_line.py

bench-scale: .venv/built .venv/bench.group
	$(BIN)/python benches/scale.py

check-wheel: .venv/built
	rm -rf dist
	$(MATURIN) build --release --locked --out dist
	.ci/check-install dist/*-abi3-*.whl

# make check-release PYTHONS="python3.11 python3.12 python3.13 python3.14 python3.15"
check-release: .venv/built
	rm -rf dist
	$(MATURIN) build --release --locked --out dist
	$(MATURIN) sdist --out dist
	.ci/check-release dist/*-abi3-*.whl dist/*.tar.gz $(PYTHONS)

coverage: .venv/built .venv/bench.group
	$(BIN)/python benches/coverage_study.py
	$(BIN)/python benches/pooling.py
	$(BIN)/python benches/stopping.py
	$(BIN)/python benches/precision.py
	$(BIN)/python benches/doubts.py

validate: .venv/built .venv/bench.group
	$(BIN)/python benches/papers.py
	$(BIN)/python benches/batch_size.py
	$(BIN)/python benches/accuracy.py
	$(BIN)/python benches/methods.py
	$(BIN)/python benches/derived.py

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=25.1'

# One of the dependency groups of pyproject.toml.
.venv/%.group: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --group $*
	touch $@

.venv/built: .venv/demo.group $(RUST)
	$(MATURIN) develop --release --locked
	touch $@
