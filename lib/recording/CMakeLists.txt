find_package(LibArchive REQUIRED)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft filter)

mcdmac_library(recording mcdmac_input)
target_link_libraries(mcdmac_recording PRIVATE
    LibArchive::LibArchive gnuradio::gnuradio-fft gnuradio::gnuradio-filter)
