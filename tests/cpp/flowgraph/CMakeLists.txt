mcdmac_test(flowgraph gnuradio-mcdmac)
