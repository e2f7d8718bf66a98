import os
import shutil
import subprocess

import pytest
from tissues import ROOT


@pytest.mark.skipif(not shutil.which("cmake"), reason="cmake is not installed")
def test_a_cuda_build_without_the_toolkit_names_both_remedies(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(probe NONE)\n"
        f'add_subdirectory("{ROOT}/plugin_cpp/hoomd" component)\n'
    )
    # The flags as HOOMD's getCompileFlags words them.
    record = '{"compile_flags": "GPU [CUDA] (12.9) DOUBLE[SINGLE]"}'
    environment = os.environ | {"AVM_HOOMD_RECORD": record, "CUDACXX": str(tmp_path / "nvcc")}
    result = subprocess.run(
        ["cmake", "-S", tmp_path, "-B", tmp_path / "build"],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode != 0
    assert "hoomd=7.*=cpu*" in result.stderr
    assert "install the CUDA 12 toolkit" in result.stderr
