find_package(nlohmann_json REQUIRED)
mcdmac_library(traffic mcdmac_sim mcdmac_mac)
target_link_libraries(mcdmac_traffic PRIVATE nlohmann_json::nlohmann_json)
