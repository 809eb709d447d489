#include "phy/modem/symbol_window.h"

#include <volk/volk.h>

namespace gr::mcdmac::phy::ofdm {

SymbolWindow::SymbolWindow(double step_radians, float gain, int advance)
    : d_step_radians(step_radians), d_gain(gain), d_advance(advance)
{
    fill_rotations(gain, -step_radians, d_oscillator.data(), fft_size);
}

SymbolWindow SymbolWindow::retuned(double extra_radians) const
{
    SymbolWindow window = *this;
    fill_rotations(d_gain * rotation(extra_radians * (fft_size - 1) / 2),
                   -d_step_radians - extra_radians, window.d_oscillator.data(), fft_size);
    return window;
}

void SymbolWindow::transform(const Sample* frame, int offset, Symbol& spectrum) const
{
    // Not a Symbol, which would first be filled with zeros.
    alignas(Symbol) float storage[2 * fft_size];
    auto* const samples = reinterpret_cast<Sample*>(storage);
    // Always the unaligned kernel: the choice must not depend on where the samples lie.
    volk_32fc_x2_multiply_32fc_u(samples, frame + offset - d_advance, d_oscillator.data(),
                                 fft_size);
    to_spectrum(samples, spectrum);
}

Symbol SymbolWindow::training_response(const Sample* frame, int which) const
{
    const int offset = long_symbol_offset + which * fft_size;
    const Sample phase = phase_correction(offset);
    Symbol response;
    transform(frame, offset, response);
    for (int bin = 0; bin < fft_size; ++bin)
        response[bin] = times(response[bin], phase) * long_training[bin];
    return response;
}

} // namespace gr::mcdmac::phy::ofdm
