name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    # Debian packages Chromium directly, where Ubuntu has only a snap.
    container: python:${{ matrix.python }}-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: bash .ci/run

  # The other flow tests send POSIX signals, and the report's tests need Chromium and LaTeX.
  laptops:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: pip install -e ".[test]"
      - run: pytest -n 2 tests/core tests/runs tests/timeseries tests/models tests/estimation tests/flows/runtime
      - run: laborsearch run && test -f laborsearch-workspace/latest/report.html
      - run: laborsearch run | grep "Nothing has changed"
      - run: laborsearch sweep mp --vary benefit=0.4,0.5 --workers 2
