mcdmac_library(common Threads::Threads)
