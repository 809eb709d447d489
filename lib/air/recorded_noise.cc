#include "air/recorded_noise.h"

#include "air/median.h"
#include "air/noise_table.h"
#include "recording/resampler.h"

namespace gr::mcdmac::air {
namespace {

// The end fades into the start. They are unrelated, so their powers add.
void close_loop(phy::Samples& samples, std::size_t overlap)
{
    const std::size_t period = samples.size() - overlap;
    for (std::size_t index = 0; index < overlap; ++index) {
        const Sample fade = phy::phasor((index + 0.5) / overlap / 4);
        samples[index] = fade.imag() * samples[index] + fade.real() * samples[period + index];
    }
    samples.resize(period);
}

} // namespace

RecordedNoise::RecordedNoise(const Scenario& scenario, const Stretch& stretch)
    : d_stretch(stretch), d_width_hz(scenario.band.channel_width_hz), d_played_hz(stretch.rate_hz())
{
    const Band& band = scenario.band;
    const double widest_hz = band.sample_rate_hz / recording::Resampler::flat_share;
    d_rate_hz = playable_rate_hz(scenario, std::min(d_played_hz, widest_hz));

    double reach_hz = 0;
    // A second radio has the CCC at its own centre. With backups, the wide one senses it too.
    for (int channel = scenario.mac.radios == 2 && band.backup_hz.empty() ? 0
                                                                          : band.first_channel();
         channel < band.end_channel(); ++channel) {
        d_offsets_hz.push_back(band.channel_hz(channel) - band.center_hz);
        reach_hz = std::max(reach_hz, std::abs(d_offsets_hz.back()) + 0.4 * d_width_hz);
    }
    // Copies side by side would put its spurs and its DC into every channel, as no receiver does.
    if (flat_hz() < reach_hz)
        d_played_hz = d_rate_hz = band.sample_rate_hz;
    stretch.require_length(speed());
}

double RecordedNoise::flat_hz() const
{
    const double share = d_rate_hz == d_played_hz ? 1 : recording::Resampler::flat_share;
    return share * std::min(d_rate_hz, d_played_hz) / 2;
}

// The median of the channels, each judged by its middle 80%, so that a spur does not count.
double RecordedNoise::channel_power(const phy::Samples& samples) const
{
    std::size_t size = 64;
    while (static_cast<double>(size) * d_width_hz < 64 * d_rate_hz)
        size *= 2;
    // The squares of these windows add up to 1, so each sample counts alike.
    std::vector<float> window(size);
    for (std::size_t index = 0; index < size; ++index)
        window[index] = phy::phasor((index + 0.5) / size / 2).imag();
    const phy::Fft fft(static_cast<int>(size), phy::Fft::Direction::forward);
    AlignedSamples piece(size);
    AlignedSamples bins(size);
    std::vector<double> spectrum(size);
    double weight = 0;
    for (std::size_t first = 0; first < samples.size(); first += size / 2, weight += size / 2.0) {
        read_repeated(samples, static_cast<std::int64_t>(first), size, piece.data());
        for (std::size_t index = 0; index < size; ++index)
            piece[index] *= window[index];
        fft(piece.data(), bins.data());
        for (std::size_t bin = 0; bin < size; ++bin)
            spectrum[bin] += std::norm(bins[bin]);
    }
    std::vector<double> powers;
    for (const double offset_hz : d_offsets_hz) {
        double sum = 0;
        int count = 0;
        for (std::size_t bin = 0; bin < size; ++bin)
            if (std::abs(bin_frequency(bin, size) * d_rate_hz - offset_hz) <= 0.4 * d_width_hz) {
                sum += spectrum[bin];
                ++count;
            }
        powers.push_back(sum / count / weight * d_width_hz / d_rate_hz);
    }
    return median_of(powers);
}

std::optional<Loop> RecordedNoise::prepare(phy::Samples samples) const
{
    if (d_rate_hz != d_played_hz)
        samples = resampled(samples, d_played_hz, d_rate_hz);
    close_loop(samples, static_cast<std::size_t>(32 * d_rate_hz / d_width_hz));
    const double power = channel_power(samples);
    if (power < 1e-4 * d_width_hz / d_played_hz) {
        d_stretch.complain("has 40 dB more power outside most channels than in them, so it is not "
                           "noise; choose an empty part with stretch_s");
        return std::nullopt;
    }
    const auto scale = static_cast<float>(std::sqrt(from_db(noise_dbfs) / power));
    for (Sample& sample : samples)
        sample *= scale;
    return Loop{std::make_shared<const phy::Samples>(std::move(samples)), d_rate_hz, flat_hz()};
}

} // namespace gr::mcdmac::air
