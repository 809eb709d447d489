#include "recording/resampler.h"

#include "common/input_error.h"
#include "input/quantity.h"

#include <gnuradio/fft/window.h>
#include <gnuradio/filter/fir_filter.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::mcdmac::recording {
namespace {

// A Kaiser window for 80 dB, and the length that it needs for the edge of the flat share.
constexpr double kaiser_beta = 7.86;
constexpr double reach_in_kept_samples = 2.6 / (0.5 - Resampler::flat_share / 2);
// Interpolating between this many arms errs by less than -80 dB.
constexpr double arms_in_kept_sample = 128;

} // namespace

// Mixes with a phase that depends on a sample's index alone, so that no error builds up.
class Oscillator
{
public:
    explicit Oscillator(double cycles_per_sample) : d_step(cycles_per_sample)
    {
        for (std::size_t index = 0; index < d_table.size(); ++index)
            d_table[index] = phasor(index);
    }

    void mix(gr_complex* samples, std::size_t count)
    {
        for (std::size_t done = 0; done < count && d_step != 0; ++done, ++d_index) {
            const std::size_t place = d_index % d_table.size();
            if (place == 0)
                d_base = phasor(d_index);
            samples[done] *= d_base * d_table[place];
        }
    }

private:
    gr_complex phasor(std::uint64_t index) const
    {
        const double cycles = static_cast<double>(index) * d_step;
        return gr_complex(std::polar(1.0, 2 * M_PI * (cycles - std::floor(cycles))));
    }

    double d_step;
    std::array<gr_complex, 1024> d_table;
    gr_complex d_base;
    std::uint64_t d_index = 0;
};

// Moves what is kept to 0 Hz, interpolates it through a low-pass, and moves it to its place. GNU
// Radio's arbitrary resampler holds its ratio in a float and so drifts; hence only its FIR kernel.
class Resampler::Filter
{
public:
    Filter(double input_rate_hz, double output_rate_hz, double shift_hz, double middle_hz,
           double kept_hz)
        : d_step(input_rate_hz / output_rate_hz),
          d_reach(std::ceil(reach_in_kept_samples * input_rate_hz / kept_hz)),
          d_down(-middle_hz / input_rate_hz), d_up((middle_hz + shift_hz) / output_rate_hz),
          d_history(d_reach)
    {
        design(kept_hz / input_rate_hz);
    }

    std::size_t reach() const { return d_reach; }

    void push(const gr_complex* input, std::size_t count, std::vector<gr_complex>& output)
    {
        d_history.insert(d_history.end(), input, input + count);
        d_down.mix(d_history.data() + d_history.size() - count, count);
        const std::size_t old_size = output.size();
        while (next_time() + 2 * static_cast<double>(d_reach) <
               static_cast<double>(d_dropped + d_history.size())) {
            output.push_back(interpolate(next_time()));
            ++d_made;
        }
        d_up.mix(output.data() + old_size, output.size() - old_size);

        // The kernel's rounding depends on the alignment, so that has to stay as it is.
        constexpr std::size_t aligned = 64;
        const std::size_t spent =
            std::min<std::size_t>(static_cast<std::uint64_t>(next_time()) - d_dropped,
                                  d_history.size()) /
            aligned * aligned;
        d_history.erase(d_history.begin(), d_history.begin() + static_cast<std::ptrdiff_t>(spent));
        d_dropped += spent;
    }

private:
    // Arm k gives the signal k / arms of a sample after the middle of its taps.
    void design(double kept_share)
    {
        const auto arms = static_cast<std::size_t>(std::ceil(arms_in_kept_sample * kept_share));
        const std::size_t middle = d_reach * arms;
        const std::vector<float> window =
            fft::window::kaiser(static_cast<int>(2 * middle + 1), kaiser_beta);
        const double width = kept_share * (1 + flat_share) / 2;
        d_arms.reserve(arms + 1);
        for (std::size_t arm = 0; arm <= arms; ++arm) {
            std::vector<float> taps(2 * d_reach + 1);
            for (std::size_t tap = 0, at = arm; at < window.size(); ++tap, at += arms) {
                const double angle = M_PI * width *
                                     (static_cast<double>(at) - static_cast<double>(middle)) /
                                     static_cast<double>(arms);
                taps[tap] = static_cast<float>(width * window[at] *
                                               (at == middle ? 1 : std::sin(angle) / angle));
            }
            d_arms.emplace_back(taps);
        }
    }

    double next_time() const { return static_cast<double>(d_made) * d_step; } // in input samples

    gr_complex interpolate(double time) const
    {
        const auto whole = static_cast<std::uint64_t>(time);
        const double place =
            (time - static_cast<double>(whole)) * static_cast<double>(d_arms.size() - 1);
        const auto arm = static_cast<std::size_t>(place);
        const auto share = static_cast<float>(place - static_cast<double>(arm));
        const gr_complex* first = &d_history[whole - d_dropped];
        const gr_complex early = d_arms[arm].filter(first);
        return share == 0 ? early : early + share * (d_arms[arm + 1].filter(first) - early);
    }

    double d_step;
    std::size_t d_reach;
    Oscillator d_down;
    Oscillator d_up;
    std::vector<filter::kernel::fir_filter_ccf> d_arms;
    volk::vector<gr_complex> d_history; // the input behind d_reach zeros, less what is dropped
    std::uint64_t d_dropped = 0;
    std::uint64_t d_made = 0;
};

Resampler::Resampler(double input_rate_hz, double output_rate_hz, double shift_hz)
{
    if (input_rate_hz == output_rate_hz && shift_hz == 0)
        return;
    const double low_hz = std::max(-input_rate_hz / 2, -output_rate_hz / 2 - shift_hz);
    const double high_hz = std::min(input_rate_hz / 2, output_rate_hz / 2 - shift_hz);
    const double kept_hz = high_hz - low_hz;
    if (!(kept_hz > 0 && kept_hz * max_decimation >= input_rate_hz && std::isfinite(shift_hz))) {
        using input::in_hertz;
        throw InputError("too little is left of a recording at " + in_hertz(input_rate_hz) +
                         " that is shifted by " + in_hertz(shift_hz) + " and resampled to " +
                         in_hertz(output_rate_hz));
    }
    d_filter = std::make_unique<Filter>(input_rate_hz, output_rate_hz, shift_hz,
                                        (low_hz + high_hz) / 2, kept_hz);
}

Resampler::~Resampler() = default;

void Resampler::push(const gr_complex* input, std::size_t count, std::vector<gr_complex>& output)
{
    if (d_filter)
        d_filter->push(input, count, output);
    else
        output.insert(output.end(), input, input + count);
}

void Resampler::flush(std::vector<gr_complex>& output)
{
    const std::vector<gr_complex> silence(reach());
    push(silence.data(), silence.size(), output);
}

std::size_t Resampler::reach() const { return d_filter ? d_filter->reach() : 0; }

} // namespace gr::mcdmac::recording
