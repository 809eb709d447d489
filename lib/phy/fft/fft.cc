#include "phy/fft/fft.h"

#include "phy/fft/fft_plan.h"

#include <fftw3.h>

#include <mutex>
#include <vector>

namespace gr::mcdmac::phy {
namespace {

fftwf_complex* as_fftw(const std::complex<float>* samples)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<std::complex<float>*>(samples));
}

} // namespace

Fft::Fft(int size, Direction direction, Kernels kernels)
{
    if (kernels == Kernels::avx2 && FftPlan::serves(size)) {
        d_own = std::make_unique<FftPlan>(size, direction == Direction::inverse);
        return;
    }
    // FFTW has one planner for the process, which GNU Radio's blocks use too.
    static std::once_flag locked;
    std::call_once(locked, fftwf_make_planner_thread_safe);

    std::vector<std::complex<float>> in(size), out(size);
    d_plan = fftwf_plan_dft_1d(size, as_fftw(in.data()), as_fftw(out.data()),
                               direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                               FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
}

Fft::~Fft()
{
    if (d_plan)
        fftwf_destroy_plan(d_plan);
}

void Fft::operator()(const std::complex<float>* in, std::complex<float>* out) const
{
#ifdef __x86_64__
    if (d_own)
        return transform_avx2(*d_own, in, out);
#endif
    fftwf_execute_dft(d_plan, as_fftw(in), as_fftw(out));
}

} // namespace gr::mcdmac::phy
