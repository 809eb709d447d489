mcdmac_library(scenario mcdmac_input)
