cmake_minimum_required(VERSION 3.18...3.31)
project(hoomd_avm LANGUAGES C CXX)

option(AVM_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# No fused multiply-adds: every instruction set must round alike.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off;-fno-math-errno;-Wall;-Wextra>")
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  # The formulas join conditions with &, since those may be vectors of masks.
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wno-unknown-warning-option;-Wno-bitwise-instead-of-logical>")
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    # libc++ may bring a second unwinder. If that comes first, other modules' exceptions crash.
    link_libraries(gcc_s)
  endif()
endif()
if(AVM_WERROR)
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Werror>)
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

add_subdirectory(plugin_cpp/core)
add_subdirectory(plugin_cpp/runner)

# The build backend looks for HOOMD, since pip hides the environment from a build.
if(DEFINED ENV{AVM_HOOMD_CONFIG})
  add_subdirectory(plugin_cpp/hoomd)
endif()
