find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)

add_subdirectory(messages)
mcdmac_public_library(mcdmac_messages mcdmac_air mcdmac_traffic gnuradio::gnuradio-blocks)
