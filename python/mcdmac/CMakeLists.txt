mcdmac_python_package(gnuradio/mcdmac)
mcdmac_python_extension(mcdmac_python gnuradio/mcdmac mcdmac_python gnuradio-mcdmac)
# For the commands' own blocks, whose headers are not installed.
target_include_directories(mcdmac_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
