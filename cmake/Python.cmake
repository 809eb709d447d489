# BUILD/python holds both packages as Python imports them: links to the sources, and the extensions.

set(PYBIND11_NOPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)

# Extensions share types only if pybind11 takes them for one ABI. Some builds of GNU Radio, such as
# conda-forge's, name theirs in GrPybind.cmake, whose macros need gr_modtool's tree and header hashes.
file(READ ${Gnuradio_DIR}/GrPybind.cmake gr_pybind)
string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"[^\"]*\"" pybind11_abi "${gr_pybind}")
list(REMOVE_DUPLICATES pybind11_abi)

# The calling directory's Python files become the package at PATH, such as gnuradio/mcdmac.
function(mcdmac_python_package path)
    set(package ${PROJECT_BINARY_DIR}/python/${path})
    file(GLOB_RECURSE links ${package}/*.py)
    foreach(link ${links})
        if(NOT EXISTS ${link})
            file(REMOVE ${link})
        endif()
    endforeach()
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py)
    foreach(source ${sources})
        get_filename_component(folder ${source} DIRECTORY)
        file(MAKE_DIRECTORY ${package}/${folder})
        file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${package}/${source} SYMBOLIC)
        install(FILES ${source} DESTINATION ${MCDMAC_PYTHON_DIR}/${path}/${folder})
    endforeach()
endfunction()

# The extension NAME in the package at PATH, from the C++ sources in FOLDER. Further arguments are
# libraries.
function(mcdmac_python_extension target folder path name)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    Python3_add_library(${target} MODULE WITH_SOABI ${sources})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} UNITY_BUILD_BATCH_SIZE 0
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/${path})
    # Glue gains nothing from more optimisation, and takes twice as long to compile with it.
    target_compile_options(${target} PRIVATE -O1)
    target_compile_definitions(${target} PRIVATE ${pybind11_abi})
    target_link_libraries(${target} PRIVATE pybind11::headers ${ARGN})
    mcdmac_install_module(${target} ${MCDMAC_PYTHON_DIR}/${path})
endfunction()
