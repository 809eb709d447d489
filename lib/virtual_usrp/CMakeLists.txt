mcdmac_library(virtual_usrp mcdmac_air mcdmac_scenario Volk::volk Threads::Threads)
add_subdirectory(module)
