find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)

file(GLOB sources CONFIGURE_DEPENDS measure/*.cc)
add_executable(measure EXCLUDE_FROM_ALL ${sources})
target_link_libraries(measure PRIVATE mcdmac_mac mcdmac_phy gnuradio::gnuradio-fec)

add_executable(reply_time EXCLUDE_FROM_ALL reply_time.cc)
target_link_libraries(reply_time PRIVATE gnuradio-mcdmac mcdmac_phy mcdmac_scenario)

add_custom_target(benchmarks DEPENDS measure reply_time)
add_subdirectory(air)
