# One build serves the tests and the fuzzers, since compiling is most of what either costs.
set(CMAKE_CXX_FLAGS_RELEASE "-O1 -gline-tables-only")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
if(MCDMAC_SANITIZE_THREADS)
    set(sanitizers -fsanitize=thread)
else()
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
endif()
add_compile_options(${sanitizers} -fno-omit-frame-pointer
    -fsanitize-ignorelist=${CMAKE_CURRENT_LIST_DIR}/sanitizer-exceptions.txt)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(${sanitizers})
