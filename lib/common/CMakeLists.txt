mcdmac_library(common)
