# A private static library, mcdmac_NAME, from the sources in the calling directory and in those of
# its folders that have no CMakeLists.txt of their own.
function(mcdmac_library name)
    file(GLOB sources CONFIGURE_DEPENDS *.cc */*.cc)
    file(GLOB other_lists */CMakeLists.txt)
    foreach(other_list ${other_lists})
        get_filename_component(folder ${other_list} DIRECTORY)
        file(GLOB others ${folder}/*.cc)
        list(REMOVE_ITEM sources ${others})
    endforeach()
    add_library(mcdmac_${name} STATIC ${sources})
    target_include_directories(mcdmac_${name} PUBLIC
        ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(mcdmac_${name} PUBLIC ${ARGN})
endfunction()

# The shared library that users link, from the sources in the calling directory.
function(mcdmac_public_library)
    file(GLOB sources CONFIGURE_DEPENDS *.cc)
    # Whole, because they define public names (allocate, analysis, settings) that no block need use.
    add_library(gnuradio-mcdmac SHARED ${sources}
        $<TARGET_OBJECTS:mcdmac_mac> $<TARGET_OBJECTS:mcdmac_scenario> $<TARGET_OBJECTS:mcdmac_sim>)
    add_library(gnuradio::gnuradio-mcdmac ALIAS gnuradio-mcdmac)
    set_target_properties(gnuradio-mcdmac PROPERTIES UNITY_BUILD_BATCH_SIZE 0
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
    target_include_directories(gnuradio-mcdmac PUBLIC
        $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
    target_link_libraries(gnuradio-mcdmac
        PUBLIC gnuradio::gnuradio-runtime PRIVATE mcdmac_mac mcdmac_scenario ${ARGN})
    install(TARGETS gnuradio-mcdmac EXPORT gnuradio-mcdmac
        LIBRARY DESTINATION ${MCDMAC_LIBRARY_DIR})
endfunction()

# Makes a MODULE target a UHD module. UHD loads every file in a module folder, so it lies alone.
function(mcdmac_uhd_module target)
    set_target_properties(${target} PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/uhd/modules)
    mcdmac_install_module(${target} ${MCDMAC_UHD_MODULE_DIR})
endfunction()

# A GoogleTest program, test_NAME, from the sources in the calling directory.
function(mcdmac_test name)
    find_package(GTest REQUIRED)
    file(GLOB sources CONFIGURE_DEPENDS *.cc)
    add_executable(test_${name} EXCLUDE_FROM_ALL ${sources})
    # Optimising GoogleTest's macros under the sanitizers costs far more time than it saves.
    target_compile_options(test_${name} PRIVATE
        $<IF:$<OR:$<BOOL:${MCDMAC_SANITIZE}>,$<BOOL:${MCDMAC_SANITIZE_THREADS}>>,-O0,-O1>)
    target_link_libraries(test_${name} PRIVATE GTest::gtest_main ${ARGN})
    add_dependencies(cpp_tests test_${name})
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

add_custom_target(cpp_tests)
