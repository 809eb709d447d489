mcdmac_test(bank mcdmac_phy)
