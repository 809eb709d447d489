# dpkg-shlibdeps finds the libraries; packages.txt has what else the installed product needs.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS packages.txt)
file(STRINGS packages.txt depends REGEX "^[^#].* run( |$)")
list(TRANSFORM depends REPLACE " .*" "")
list(APPEND depends gnuradio-dev) # the headers and the CMake package come along
math(EXPR next_python "${Python3_VERSION_MINOR} + 1")
list(APPEND depends "python3 (>= 3.${Python3_VERSION_MINOR})" "python3 (<< 3.${next_python})")
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-mcdmac project" CACHE STRING "The Debian package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "MCD-MAC, a cognitive-radio MAC, for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION
"GNU Radio blocks, simulators and the gr-mcdmac command for a MAC protocol that
sends over several free channels at once, between primary users.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "uhd-host, wireshark")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/postinst
    ${CMAKE_CURRENT_LIST_DIR}/debian/prerm ${CMAKE_CURRENT_LIST_DIR}/debian/triggers)
include(CPack)
