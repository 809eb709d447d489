mcdmac_library(messages mcdmac_mac gnuradio::gnuradio-runtime)
