mcdmac_test(node mcdmac_node)
