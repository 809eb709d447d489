file(GLOB sources CONFIGURE_DEPENDS measure/*.cc)
add_executable(measure EXCLUDE_FROM_ALL ${sources})
target_link_libraries(measure PRIVATE mcdmac_mac mcdmac_phy)

add_custom_target(benchmarks DEPENDS measure)
add_subdirectory(air)
