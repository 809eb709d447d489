# A private static library, mcdmac_NAME, from the sources in the calling directory.
function(mcdmac_library name)
    file(GLOB sources CONFIGURE_DEPENDS *.cc)
    add_library(mcdmac_${name} STATIC ${sources})
    target_include_directories(mcdmac_${name} PUBLIC
        ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(mcdmac_${name} PUBLIC ${ARGN})
endfunction()

# A GoogleTest program, test_NAME, from the sources in the calling directory.
function(mcdmac_test name)
    find_package(GTest REQUIRED)
    file(GLOB sources CONFIGURE_DEPENDS *.cc)
    add_executable(test_${name} EXCLUDE_FROM_ALL ${sources})
    target_compile_options(test_${name} PRIVATE -O1)
    target_link_libraries(test_${name} PRIVATE GTest::gtest_main ${ARGN})
    add_dependencies(cpp_tests test_${name})
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

add_custom_target(cpp_tests)
