find_package(ZLIB REQUIRED)
find_library(FFTW_LIBRARY fftw3f REQUIRED)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads REQUIRED)

mcdmac_library(phy mcdmac_common Volk::volk ZLIB::ZLIB ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY})
# As one source, so that a loop built for AVX2 takes in the functions that it calls.
set_target_properties(mcdmac_phy PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
# The compiler vectorises the loops over samples only with these. None of them changes a result.
target_compile_options(mcdmac_phy PRIVATE
    $<$<CONFIG:Release>:-O3> -fno-math-errno -fno-trapping-math -ffp-contract=off)
# GCC then orders the transforms' instructions so that fewer values spill from the registers.
target_compile_options(mcdmac_phy PRIVATE
    "$<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-fschedule-insns;-fsched-pressure>")
