add_custom_target(fuzzers)

foreach(library input scenario recording mac)
    target_compile_options(mcdmac_${library} PRIVATE -fsanitize=fuzzer-no-link)
endforeach()
# Tracing each comparison of samples would slow the receiver down and guide nothing.
target_compile_options(mcdmac_phy PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table)

function(mcdmac_fuzzer name)
    add_executable(fuzz_${name} EXCLUDE_FROM_ALL ${name}.cc)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${name} PRIVATE ${ARGN})
    add_dependencies(fuzzers fuzz_${name})
endfunction()

mcdmac_fuzzer(frames mcdmac_scenario)
# The one file of lib/node that it needs; the library would bring in all of the receiver.
target_sources(fuzz_frames PRIVATE ${PROJECT_SOURCE_DIR}/lib/node/host_interface.cc)
mcdmac_fuzzer(problem mcdmac_scenario)
mcdmac_fuzzer(receiver mcdmac_sensing)
mcdmac_fuzzer(recording mcdmac_recording)
mcdmac_fuzzer(scenario mcdmac_scenario)
