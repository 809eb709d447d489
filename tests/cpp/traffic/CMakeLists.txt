mcdmac_test(traffic mcdmac_traffic)
