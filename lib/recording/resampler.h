#pragma once

#include <complex>
#include <memory>
#include <vector>

namespace gr::mcdmac::recording {

// Shifts a stream in frequency and changes its rate by any ratio.
//
// Output sample n is the input at the time n / output_rate_hz, times exp(j 2 pi shift_hz t): there
// is no delay. What both rates can hold after the shift is kept, within 0.01 dB over the inner
// `flat_share` of it. All else, aliases and images too, is 75 dB down. With equal rates and no
// shift the samples pass unchanged. How the input is cut into calls changes no bit of the output.
class Resampler
{
public:
    static constexpr double flat_share = 0.9;
    // The input rate over the width of what is kept.
    static constexpr double max_decimation = 20'000;

    // What lies at f in the input lies at f + shift_hz in the output. Throws InputError if nothing
    // or too little of the input is left.
    Resampler(double input_rate_hz, double output_rate_hz, double shift_hz = 0);
    ~Resampler();

    // Appends to `output`. An output sample waits for the input up to reach() samples after it.
    void push(const std::complex<float>* input, std::size_t count,
              std::vector<std::complex<float>>& output);
    // Ends the stream: appends the rest of the samples that lie before the input's end.
    void flush(std::vector<std::complex<float>>& output);

    // In input samples. Silence precedes the stream, so its first reach() samples fade in.
    std::size_t reach() const;

private:
    class Filter;
    std::unique_ptr<Filter> d_filter; // none if there is nothing to do
};

} // namespace gr::mcdmac::recording
