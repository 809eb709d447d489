# Where things are installed. The places do not depend on the prefix, and the installed files find
# each other by relative paths, so one build serves any prefix and the Debian package.

# The bindings have to run in the interpreter that GNU Radio was built for, whatever is on PATH.
set(Python3_EXECUTABLE ${PYTHON_EXECUTABLE})
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)

# GNU Radio's GrPython.cmake has chosen GR_PYTHON_DIR for the prefix, unless the user has. On Debian
# and its kin that choice suits only /usr/local, so there one folder serves every prefix.
set(python_dir ${GR_PYTHON_DIR})
if(IS_ABSOLUTE "${python_dir}")
    file(RELATIVE_PATH python_dir ${CMAKE_INSTALL_PREFIX} ${python_dir})
elseif(Python3_SITELIB MATCHES "/dist-packages$" AND NOT DEFINED CACHE{GR_PYTHON_DIR})
    set(python_dir lib/python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}/dist-packages)
endif()

set(MCDMAC_LIBRARY_DIR ${GR_LIBRARY_DIR} CACHE STRING "Libraries, below the prefix")
set(MCDMAC_PYTHON_DIR ${python_dir} CACHE STRING "Python packages, below the prefix")
set(MCDMAC_UHD_MODULE_DIR ${MCDMAC_LIBRARY_DIR}/uhd/modules)
set(MCDMAC_GRC_DIR share/gnuradio/grc/blocks)
set(MCDMAC_DATA_DIR share/gr-mcdmac)

# Installs a target that loads libgnuradio-mcdmac from wherever the prefix ends up.
function(mcdmac_install_module target destination)
    file(RELATIVE_PATH to_libraries /${destination} /${MCDMAC_LIBRARY_DIR})
    set_target_properties(${target} PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries})
    install(TARGETS ${target} LIBRARY DESTINATION ${destination})
endfunction()
