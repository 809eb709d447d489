#include "sensing/window_meter.h"

#include "phy/bank/channel_filter.h"

#include <volk/volk.h>

namespace gr::mcdmac::sensing {
namespace {

constexpr std::size_t meter_piece_samples = 256;

// The mean over the channel's width of its filter's response to this power.
double mean_response(int exponent)
{
    constexpr int steps = 256;
    double sum = 0;
    for (int step = 0; step < steps; ++step)
        sum += std::pow(phy::channel_response(1.0 * step / steps), exponent);
    return sum / steps;
}

double noise_bandwidth()
{
    static const double bandwidth = mean_response(2);
    return bandwidth;
}

} // namespace

double independent_samples(double channel_samples)
{
    return channel_samples * noise_bandwidth() * noise_bandwidth() / mean_response(4);
}

WindowMeter::WindowMeter(const phy::Fft& fft, double dc_offset)
    : d_fft(fft), d_dc_offset(dc_offset), d_piece(meter_piece_samples)
{
    if (std::abs(dc_offset) < 0.49)
        for (std::size_t index = 0; index < meter_piece_samples; ++index)
            d_dc_ramp.push_back(phy::phasor(-dc_offset * static_cast<double>(index)));
}

void WindowMeter::begin(bool with_spectrum)
{
    d_with_spectrum = with_spectrum && d_dc_ramp.empty();
    d_filled = d_measured = 0;
    d_energy = 0;
    d_dc_sum = 0;
    d_reading = {};
}

void WindowMeter::add(const phy::Sample* samples, std::size_t count)
{
    while (count > 0) {
        const std::size_t taken = std::min(count, d_piece.size() - d_filled);
        std::copy_n(samples, taken, &d_piece[d_filled]);
        d_filled += taken;
        samples += taken;
        count -= taken;
        if (d_filled == d_piece.size())
            measure_piece();
    }
}

WindowReading WindowMeter::finish()
{
    measure_piece();
    const auto count = static_cast<double>(d_measured);
    const double energy = std::max(0.0, d_energy - std::norm(d_dc_sum) / count);
    d_reading.power = energy / (count * noise_bandwidth());
    return d_reading;
}

void WindowMeter::measure_piece()
{
    constexpr int size = CoarseSpectrum::transform_size;
    constexpr int reach = CoarseSpectrum::reach;
    d_energy += phy::energy_of(d_piece.data(), d_filled);
    if (!d_dc_ramp.empty()) {
        phy::Sample sum;
        volk_32fc_x2_dot_prod_32fc_u(&sum, d_piece.data(), d_dc_ramp.data(), d_filled);
        d_dc_sum += sum * phy::phasor(-d_dc_offset * static_cast<double>(d_measured));
    }
    for (std::size_t first = 0; first + size <= d_filled; first += size) {
        d_reading.silence = d_reading.silence || d_piece[first] == phy::Sample{};
        if (!d_with_spectrum)
            continue;
        alignas(64) std::array<phy::Sample, size> bins;
        d_fft(&d_piece[first], bins.data());
        for (int bin = -reach; bin <= reach; ++bin)
            d_reading.spectrum.bins[bin + reach] += std::norm(bins[(bin + size) % size]);
        ++d_reading.spectrum.transforms;
    }
    d_measured += d_filled;
    d_filled = 0;
}

} // namespace gr::mcdmac::sensing
