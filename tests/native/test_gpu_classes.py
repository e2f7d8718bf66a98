"""The GPU classes against HOOMD's headers as a CUDA build sees them."""

import os
import subprocess
import sysconfig
from pathlib import Path

import pytest
from tissues import ROOT

INCLUDE = os.environ.get("HOOMD_AVM_GPU_INCLUDE", "")
DEFINES = ["AVM_CUDA", "ENABLE_HIP", "__HIP_PLATFORM_NVCC__", "CUDA_ARCH=75"]
DEFINES += ["HOOMD_LONGREAL_SIZE=64", "HOOMD_SHORTREAL_SIZE=32"]


@pytest.mark.hoomd
@pytest.mark.skipif(not INCLUDE, reason="HOOMD_AVM_GPU_INCLUDE is not set; see docs/gpu.md")
@pytest.mark.parametrize("compiler", [["c++"], ["mpicxx", "-DENABLE_MPI"]], ids=["serial", "MPI"])
def test_the_component_passes_a_syntax_check(compiler, tmp_path):
    import hoomd

    folders = [Path(hoomd.__file__).with_name("include"), sysconfig.get_path("include")]
    folders += INCLUDE.split(os.pathsep)
    unit = tmp_path / "all.cc"
    unit.write_text(
        "".join(f'#include "{path}"\n' for path in ROOT.glob("plugin_cpp/hoomd/*/*.cc"))
    )
    command = [*compiler, "-std=c++17", "-fsyntax-only", "-Wall", "-Wextra", "-Werror", unit]
    command += ["-fvisibility=hidden"]  # as the build has it
    command += [f"-I{ROOT}/plugin_cpp", f"-I{ROOT}/plugin_cpp/hoomd"]
    command += [f"-isystem{folder}" for folder in folders]
    result = subprocess.run(
        command + [f"-D{name}" for name in DEFINES], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
