mcdmac_library(virtual_usrp mcdmac_air mcdmac_scenario Volk::volk Threads::Threads)
if(MCDMAC_VIRTUAL_USRP)
    add_subdirectory(module)
endif()
