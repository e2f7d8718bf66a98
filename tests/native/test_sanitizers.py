"""The C++ tests of this folder, under the sanitizers."""

import os
import platform

import pytest
from native_build import ALL, ALL_CASES, PIPELINE, PIPELINE_CASES, assert_passes, build


@pytest.mark.parametrize(
    ("sanitizers", "sources", "cases"),
    [
        ("address,undefined,float-cast-overflow", ALL, ALL_CASES),
        ("thread", PIPELINE, PIPELINE_CASES),
    ],
    ids=["address", "thread"],
)
def test_the_cpp_tests_pass_cleanly(sanitizers, sources, cases, tmp_path):
    flags = ["-O1", "-g1", "-fno-sanitize-recover=all", f"-fsanitize={sanitizers}"]
    program = build(tmp_path / "all", sources, os.environ.get("CXX", "c++"), *flags)
    # Older sanitizers cannot place their shadow memory under a newer kernel's address shuffling.
    assert_passes(
        ["setarch", platform.machine(), "-R", program],
        cases,
        env={name: value for name, value in os.environ.items() if name != "HOOMD_AVM_SIMD"},
    )
