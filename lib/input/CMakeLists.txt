mcdmac_library(input mcdmac_common Iconv::Iconv yaml-cpp::yaml-cpp nlohmann_json::nlohmann_json)
