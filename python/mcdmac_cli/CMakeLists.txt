mcdmac_python_package(mcdmac_cli)
mcdmac_python_extension(mcdmac_core core mcdmac_cli _core
    mcdmac_event_air
    mcdmac_scenario
    mcdmac_virtual_usrp
    nlohmann_json::nlohmann_json
    ${CMAKE_DL_LIBS}
)
# Apart, so that the commands without a flowgraph do not load GNU Radio.
mcdmac_python_extension(mcdmac_command_blocks blocks mcdmac_cli _blocks
    gnuradio-mcdmac mcdmac_messages mcdmac_air mcdmac_traffic mcdmac_recording mcdmac_sensing)

# Writes the command and its layout.json below ROOT. Relative folders start at the prefix.
function(write_command root python_dir checkout grc_dir uhd_module_dir examples_dir)
    file(RELATIVE_PATH to_prefix /${python_dir}/mcdmac_cli /)
    configure_file(${PROJECT_SOURCE_DIR}/apps/gr-mcdmac.in ${root}/bin/gr-mcdmac @ONLY)
    configure_file(layout.json.in ${root}/${python_dir}/mcdmac_cli/layout.json @ONLY)
endfunction()

write_command(${PROJECT_BINARY_DIR} python ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/grc
    uhd/modules ${PROJECT_SOURCE_DIR}/examples)

set(staged ${CMAKE_CURRENT_BINARY_DIR}/to_install)
write_command(${staged} ${MCDMAC_PYTHON_DIR} "" ${MCDMAC_GRC_DIR} ${MCDMAC_UHD_MODULE_DIR}
    ${MCDMAC_DATA_DIR}/examples)
install(PROGRAMS ${staged}/bin/gr-mcdmac DESTINATION bin)
install(FILES ${staged}/${MCDMAC_PYTHON_DIR}/mcdmac_cli/layout.json
    DESTINATION ${MCDMAC_PYTHON_DIR}/mcdmac_cli)
