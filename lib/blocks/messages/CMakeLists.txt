mcdmac_library(messages mcdmac_node gnuradio::gnuradio-runtime)
