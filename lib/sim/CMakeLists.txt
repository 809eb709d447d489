mcdmac_library(sim mcdmac_scenario mcdmac_mac)
add_subdirectory(events)
