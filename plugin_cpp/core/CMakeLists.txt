add_library(
  avm_core STATIC
  cores.cc
  guards.cc
  mesh/enclosure.cc
  mesh/spatial_order.cc
  mesh/tessellation_follow.cc
  mesh/tessellation_measure.cc
  mesh/triangulation.cc
  mechanics/hessian.cc
  stepping/polarity.cc
  mechanics/side_derivatives.cc
  turnover/turnover.cc
  mechanics/vertex_force.cc
  simd/dispatch.cc
  stepping/control.cc
  stepping/mover.cc
  threads.cc)
target_include_directories(avm_core PUBLIC ..)
set_source_files_properties(mechanics/side_derivatives.cc
                            PROPERTIES COMPILE_OPTIONS "-ffinite-math-only;-fno-signed-zeros")

find_package(Threads REQUIRED)
target_link_libraries(avm_core PUBLIC Threads::Threads)

# Build the vector kernels under `name`, with the compiler flags that follow it.
function(add_kernels name)
  add_library(avm_${name} OBJECT simd/kernels.cc)
  target_include_directories(avm_${name} PRIVATE ..)
  target_compile_options(avm_${name} PRIVATE ${ARGN})
  target_compile_definitions(avm_${name} PRIVATE AVM_KERNELS=${name}_kernels
                                                 AVM_KERNELS_NAME="${name}")
  target_sources(avm_core PRIVATE $<TARGET_OBJECTS:avm_${name}>)
endfunction()

add_kernels(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # By default GCC copies packs in halves, which stalls the next load, and orders instructions only
  # after it has run out of registers. No flag here changes a result.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    set(avx2_tuning -mmove-max=256 -mstore-max=256 -fschedule-insns -fsched-pressure)
  endif()
  add_kernels(avx2 -mavx2 ${avx2_tuning})
  add_kernels(avx512 -mavx512f -mavx512dq)
  target_compile_definitions(avm_core PRIVATE AVM_X86_KERNELS)
endif()
