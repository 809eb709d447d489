mcdmac_library(sim mcdmac_scenario)
