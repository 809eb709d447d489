mcdmac_library(virtual_usrp mcdmac_air mcdmac_scenario Volk::volk Threads::Threads)

find_package(UHD REQUIRED)
file(GLOB module_sources CONFIGURE_DEPENDS module/*.cc)
add_library(mcdmac_virtual MODULE ${module_sources})
target_include_directories(mcdmac_virtual SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(mcdmac_virtual PRIVATE mcdmac_virtual_usrp ${UHD_LIBRARIES})
mcdmac_uhd_module(mcdmac_virtual)
