find_package(ZLIB REQUIRED)
find_library(FFTW_LIBRARY fftw3f REQUIRED)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads REQUIRED)

mcdmac_library(phy mcdmac_common Volk::volk ZLIB::ZLIB ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY})
# The compiler vectorises the loops over samples only with these. None of them changes a result.
target_compile_options(mcdmac_phy PRIVATE
    $<$<CONFIG:Release>:-O3> -fno-math-errno -fno-trapping-math -ffp-contract=off)
