"""The portable kernels on 64-bit ARM, cross-compiled and emulated.

Debian has the tools in g++-aarch64-linux-gnu and qemu-user.
"""

import re
import shutil
import subprocess

import numpy as np
import pytest
from native_build import ALL, ALL_CASES, NATIVE, RUNNER, assert_passes, build

COMPILER, DISASSEMBLER = "aarch64-linux-gnu-g++", "aarch64-linux-gnu-objdump"
EMULATOR = "qemu-aarch64"
FLAGS = ["-O3", "-static", "-Wall", "-Wextra", "-Wno-psabi", "-Werror"]
KERNELS = ["measure", "cut", "vertex_forces", "outline_forces", "slips", "normal_pairs"]
KERNELS += ["measure_outlines", "turn_polarities", "advance"]

pytestmark = pytest.mark.skipif(
    not (shutil.which(COMPILER) and shutil.which(EMULATOR)),
    reason=f"{COMPILER} or {EMULATOR} is not installed",
)


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_cpp_tests_pass_and_every_kernel_uses_neon(tmp_path):
    program = build(tmp_path / "all", ALL, COMPILER, *FLAGS)
    assert_passes([EMULATOR, program], ALL_CASES)
    functions = output(DISASSEMBLER, "-dC", program).split("\n\n")
    for kernel in KERNELS:
        name = f"<avm::(anonymous namespace)::{kernel}("
        (code,) = (text for text in functions if name in text.partition("\n")[0])
        registers = re.findall(r"\tf(?:add|sub|mul|div|sqrt)\t([vd])", code)
        print(f"{kernel}: {registers.count('v')} of {len(registers)} operations are on vectors")
        # For the ends of arrays, the compiler may add two scalar copies of a kernel's formula.
        assert 2 * registers.count("v") >= registers.count("d")
        assert registers


def test_a_run_ends_where_it_does_on_this_processor(tmp_path):
    sources = [*RUNNER, NATIVE / "trajectory.cc"]
    here = output(build(tmp_path / "here", sources, "c++", *FLAGS))
    there = output(EMULATOR, build(tmp_path / "arm", sources, COMPILER, *FLAGS))
    here, there = (np.loadtxt(text.splitlines()) for text in (here, there))
    assert len(here) > 300
    print(f"Largest difference: {np.abs(here - there).max():g}")
    # Not 0: the C libraries' exponentials and arctangents may round differently.
    np.testing.assert_allclose(there, here, rtol=0, atol=1e-9)
