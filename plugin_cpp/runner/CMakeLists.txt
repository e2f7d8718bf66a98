pybind11_add_module(_core NO_EXTRAS module.cc bind_runner.cc bind_tissue.cc runner.cc
                    runner_terms.cc runner_turnover.cc)
target_link_libraries(_core PRIVATE avm_core)
# The bindings share one reading of pybind11's headers, which is most of their compile time.
set_target_properties(_core PROPERTIES UNITY_BUILD ON)
set_source_files_properties(runner.cc runner_terms.cc runner_turnover.cc
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
install(TARGETS _core LIBRARY DESTINATION hoomd_avm)
