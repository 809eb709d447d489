foreach(program sensing_statistics wide_band_cost)
    add_executable(${program} EXCLUDE_FROM_ALL ${program}.cc)
    target_link_libraries(${program} PRIVATE mcdmac_air mcdmac_sensing)
endforeach()
