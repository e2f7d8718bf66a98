name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  HOOMD_AVM_WERROR: "ON"

jobs:
  lint:
    name: Lint and manual
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint
      - run: make docs

  builtin:
    name: Without HOOMD, Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: make test

  hoomd:
    name: With conda-forge's HOOMD
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    defaults:
      run:
        # A login shell activates the environment.
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v5
      - uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: avm
          create-args: python=3.13 hoomd=7.*=cpu* eigen
          condarc: "channels: [conda-forge]"
      - run: make test TEST_OPTIONS=--need-hoomd

  clang:
    name: With clang and libc++
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: |
          sudo apt-get update
          sudo apt-get install -y clang libc++-dev libc++abi-dev libclang-rt-dev
      - run: make test-clang

  install:
    name: Install from a wheel, an sdist and git
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          # pip clones this checkout.
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: |
          sudo apt-get update
          sudo apt-get install -y patchelf
      - run: make check-install
