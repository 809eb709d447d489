find_library(SODIUM_LIBRARY sodium REQUIRED)
mcdmac_library(mac mcdmac_common ${SODIUM_LIBRARY})
file(GLOB parts CONFIGURE_DEPENDS */*.cc)
target_sources(mcdmac_mac PRIVATE ${parts})
