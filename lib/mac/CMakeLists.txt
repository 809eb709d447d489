find_library(SODIUM_LIBRARY sodium REQUIRED)
mcdmac_library(mac mcdmac_occupancy ${SODIUM_LIBRARY})
