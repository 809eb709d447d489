mcdmac_library(air mcdmac_phy mcdmac_recording mcdmac_sim Threads::Threads)
# The compiler vectorises the loops over samples only with these. None of them changes a result.
target_compile_options(mcdmac_air PRIVATE
    $<$<CONFIG:Release>:-O3> -fno-math-errno -fno-trapping-math -ffp-contract=off)
