mcdmac_test(air mcdmac_air mcdmac_sensing)
