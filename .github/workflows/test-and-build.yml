name: Test and build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version-file: .python-version
      - if: runner.os == 'Linux'
        uses: actions/setup-node@v7
        with:
          node-version: 26
      - if: runner.os == 'Linux'
        run: bash .ci/run
      # On Windows, tests/conftest.py sets QT_QPA_FONTDIR, since Qt finds no fonts with no screen.
      - if: runner.os != 'Linux'
        run: |
          python -m pip install ".[dev]"
          python -m pytest -n auto

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version-file: .python-version
      - name: Install a screen, and Qt's system libraries
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends xvfb xauth fonts-dejavu-core \
            libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0t64 libxkbcommon-x11-0 \
            libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-randr0 libxcb-shape0 libxcb-xkb1
      - name: Build with uv's Python, which is relocatable
        run: |
          python -m pip install uv
          uv run --managed-python --no-project packaging/build.py
      - if: runner.os == 'Linux'
        run: xvfb-run -a -s "-screen 0 1600x1000x24" python packaging/check.py
      - if: runner.os != 'Linux'
        run: python packaging/check.py
      # An artifact's own zip would lose links, and the right to execute.
      - if: runner.os == 'Linux'
        run: tar -czf dist/lcr-desktop.tar.gz -C dist "LCR Desktop"
      - if: runner.os == 'macOS'
        run: tar -czf dist/lcr-desktop.tar.gz -C dist "LCR Desktop.app"
      - uses: actions/upload-artifact@v7
        with:
          name: LCR Desktop for ${{ runner.os }}
          path: |
            ${{ runner.os == 'Windows' && 'dist/LCR Desktop' || 'dist/lcr-desktop.tar.gz' }}
            dist/window.png
          if-no-files-found: error
