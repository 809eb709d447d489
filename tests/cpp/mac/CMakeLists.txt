find_package(rapidcheck REQUIRED)
mcdmac_test(mac mcdmac_mac mcdmac_scenario rapidcheck)
