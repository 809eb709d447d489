mcdmac_test(air mcdmac_air)
