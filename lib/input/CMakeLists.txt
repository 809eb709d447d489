mcdmac_library(input mcdmac_common yaml-cpp nlohmann_json::nlohmann_json)
