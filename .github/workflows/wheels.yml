# Builds every wheel on Linux, then installs and runs each on its own system.
name: wheels

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make wheels
      - uses: actions/upload-artifact@v4
        with:
          name: wheels
          path: dist/*.whl
          if-no-files-found: error

  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, wheel: manylinux_2_17_x86_64 }
          - { runner: ubuntu-24.04-arm, wheel: manylinux_2_17_aarch64 }
          - { runner: windows-2022, wheel: win_amd64 }
          - { runner: macos-15-intel, wheel: macosx_11_0_x86_64 }
          - { runner: macos-15, wheel: macosx_11_0_arm64 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          sparse-checkout: |
            tests/stored
            tools
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: wheels
          path: dist
      - name: Install with no compiler
        run: python -m pip install --only-binary ":all:" dist/*-${{ matrix.wheel }}.whl
      - run: python tools/check_installed.py
