mcdmac_library(sensing mcdmac_phy)
