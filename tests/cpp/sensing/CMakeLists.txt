mcdmac_test(sensing mcdmac_sensing)
