#include "sensing/window_meter.h"

namespace gr::mcdmac::sensing {
namespace {

constexpr std::size_t meter_piece_samples = IqImage::longest_piece;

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

WindowMeter::WindowMeter(const Band& band, const std::vector<double>& spurs_hz)
{
    constexpr double filter_edge = 0.49;
    const std::vector<double> centers_hz = phy::listening_centers_hz(band);
    std::vector<double> carriers_hz = spurs_hz;
    carriers_hz.push_back(band.center_hz);
    std::sort(carriers_hz.begin(), carriers_hz.end());
    carriers_hz.erase(std::unique(carriers_hz.begin(), carriers_hz.end()), carriers_hz.end());
    for (const double center_hz : centers_hz) {
        Stream& stream = d_streams.emplace_back();
        stream.piece.resize(meter_piece_samples);
        for (const double carrier_hz : carriers_hz)
            if (const double offset = (carrier_hz - center_hz) / band.channel_width_hz;
                std::abs(offset) < filter_edge)
                stream.notches.emplace_back(offset, meter_piece_samples);
        for (std::size_t other = 0; other < centers_hz.size(); ++other)
            if (const double shift =
                    (center_hz + centers_hz[other] - 2 * band.center_hz) / band.channel_width_hz;
                std::abs(shift) < 2 * filter_edge && centers_hz[other] != center_hz)
                stream.mirrors.emplace_back(other, IqImage(shift));
    }
    d_readings.resize(d_streams.size());
}

void WindowMeter::begin()
{
    d_filled = 0;
    for (Stream& stream : d_streams) {
        stream.with_spectrum = false;
        stream.energy = stream.noise_energy = 0;
    }
    std::fill(d_readings.begin(), d_readings.end(), WindowReading{});
}

void WindowMeter::add(const phy::ChannelBlock& block, std::size_t first, std::size_t count)
{
    while (count > 0) {
        const std::size_t taken = std::min(count, meter_piece_samples - d_filled);
        for (std::size_t stream = 0; stream < streams(); ++stream)
            std::copy_n(block.streams[stream] + first, taken, &d_streams[stream].piece[d_filled]);
        d_filled += taken;
        first += taken;
        count -= taken;
        if (d_filled == meter_piece_samples)
            measure_piece();
    }
}

const Readings& WindowMeter::finish()
{
    if (d_filled > 0)
        measure_piece();
    for (std::size_t stream = 0; stream < streams(); ++stream)
        d_readings[stream].power =
            std::max(0.0, d_streams[stream].energy) / std::max(1.0, d_streams[stream].noise_energy);
    return d_readings;
}

void WindowMeter::measure_piece()
{
    for (std::size_t index = 0; index < streams(); ++index) {
        Stream& stream = d_streams[index];
        for (std::size_t first = 0; first < d_filled; first += CoarseSpectrum::transform_size)
            d_readings[index].silence |= stream.piece[first] == phy::Sample{};
        stream.noise_energy += static_cast<double>(d_filled) * noise_bandwidth();
        for (const SpurNotch& notch : stream.notches)
            stream.noise_energy -= notch.apply(stream.piece.data(), d_filled);
        stream.piece_energy = phy::energy_of(stream.piece.data(), d_filled);
        stream.energy += stream.piece_energy;
        if (stream.with_spectrum)
            add_spectrum(index);
    }
    for (Stream& stream : d_streams)
        for (const auto& [other, image] : stream.mirrors)
            if (IqImage::is_possible(stream.piece_energy, d_streams[other].piece_energy)) {
                stream.energy -= image.energy_in(d_image_fft, stream.piece.data(),
                                                 d_streams[other].piece.data(), d_filled);
                stream.noise_energy -= 1; // the fit takes one sample's worth by chance
            }
    d_filled = 0;
}

void WindowMeter::add_spectrum(std::size_t stream)
{
    constexpr int size = CoarseSpectrum::transform_size;
    constexpr int reach = CoarseSpectrum::reach;
    CoarseSpectrum& spectrum = d_readings[stream].spectrum;
    for (std::size_t first = 0; first + size <= d_filled; first += size) {
        alignas(64) std::array<phy::Sample, size> bins;
        d_spectrum_fft(&d_streams[stream].piece[first], bins.data());
        for (int bin = -reach; bin <= reach; ++bin)
            spectrum.bins[bin + reach] += std::norm(bins[(bin + size) % size]);
        ++spectrum.transforms;
    }
}

} // namespace gr::mcdmac::sensing
