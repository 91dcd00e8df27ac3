name: wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
        # The first wheel serves every Python from 3.11 on. A free-threaded Python needs its own.
        python: ["3.11", "3.14t"]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist --interpreter ${{ matrix.python }}
          manylinux: "2014"
      - name: Test the library
        run: |
          pip install dist/*.whl pytest hypothesis pandas
          pytest -q -k "not arch" tests/questions/test_contract.py tests/methods/test_methods.py \
            tests/sources/test_{stream,stream_quantiles,checkpoint}.py tests/compiled/test_c.py \
            tests/released/test_{stored_checkpoints,format_3}.py tests/test_processes_and_threads.py
      # Not all of the packages that these tests use have free-threaded wheels.
      - name: Test the command, and streams in Numba
        if: matrix.python == '3.11'
        run: |
          pip install --prefer-binary matplotlib numba polars pyarrow
          pytest -q tests/cli tests/compiled/test_numba.py
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}-${{ matrix.python }}
          path: dist

  sdist:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist
