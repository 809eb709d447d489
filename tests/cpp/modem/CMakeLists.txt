mcdmac_test(modem mcdmac_phy)
