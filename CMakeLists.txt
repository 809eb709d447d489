cmake_minimum_required(VERSION 3.18)
project(gr-mcdmac VERSION 0.1.0 LANGUAGES CXX C)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
# Parsing GNU Radio's and GoogleTest's headers once a batch makes a cold build much shorter.
option(CMAKE_UNITY_BUILD "Compile sources in batches" ON)
add_compile_options(-Wall -Wextra)

option(MCDMAC_TESTS "Configure the tests" ON)
option(MCDMAC_BENCHMARKS "Configure the benchmarks" ON)
option(MCDMAC_SANITIZE "Build with Clang's sanitizers, and configure the fuzzers" OFF)
if(MCDMAC_SANITIZE)
    include(cmake/Sanitizers.cmake)
endif()

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft filter)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(nlohmann_json REQUIRED)

include(cmake/Layout.cmake)
include(cmake/Targets.cmake)
include(cmake/Python.cmake)

foreach(part lib/common lib/input lib/mac lib/phy lib/scenario lib/traffic lib/sim lib/air lib/recording
        lib/blocks lib/virtual_usrp python/mcdmac python/mcdmac_cli)
    if(EXISTS ${PROJECT_SOURCE_DIR}/${part}/CMakeLists.txt)
        # BUILD/python is kept for the packages themselves.
        string(REPLACE python/ bindings/ binary_dir ${part})
        add_subdirectory(${part} ${binary_dir})
    endif()
endforeach()
# Configures again when a part appears.
file(GLOB parts CONFIGURE_DEPENDS lib/*/CMakeLists.txt python/*/CMakeLists.txt */CMakeLists.txt)

if(MCDMAC_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(MCDMAC_BENCHMARKS AND EXISTS ${PROJECT_SOURCE_DIR}/benchmarks/CMakeLists.txt)
    add_subdirectory(benchmarks)
endif()
if(MCDMAC_SANITIZE)
    add_subdirectory(fuzz)
endif()

include(cmake/Install.cmake)
include(cmake/DebianPackage.cmake)
