# What is installed besides the targets, which bring their own rules.
include(CMakePackageConfigHelpers)

install(DIRECTORY include/ DESTINATION include)
install(DIRECTORY grc/ DESTINATION ${MCDMAC_GRC_DIR} FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples DESTINATION ${MCDMAC_DATA_DIR} USE_SOURCE_PERMISSIONS
    PATTERN __pycache__ EXCLUDE)
install(FILES apps/mcdmac.lua DESTINATION ${MCDMAC_DATA_DIR})
install(FILES README.md DESTINATION share/doc/gr-mcdmac)
install(FILES LICENSE DESTINATION share/doc/gr-mcdmac RENAME copyright)
install(DIRECTORY docs DESTINATION share/doc/gr-mcdmac)

set(package_dir ${MCDMAC_LIBRARY_DIR}/cmake/gnuradio-mcdmac)
install(EXPORT gnuradio-mcdmac NAMESPACE gnuradio:: FILE gnuradio-mcdmacTargets.cmake
    DESTINATION ${package_dir})
write_basic_package_version_file(gnuradio-mcdmacConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-mcdmacConfig.cmake
    ${PROJECT_BINARY_DIR}/gnuradio-mcdmacConfigVersion.cmake DESTINATION ${package_dir})
