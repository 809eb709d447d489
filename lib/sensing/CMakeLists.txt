mcdmac_library(sensing mcdmac_phy)
add_subdirectory(occupancy)
