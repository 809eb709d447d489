#include "air/stretch.h"

#include "air/median.h"
#include "input/quantity.h"
#include "input/text.h"
#include "recording/reader.h"
#include "recording/resampler.h"

#include <algorithm>
#include <filesystem>

namespace gr::mcdmac::air {
namespace {

constexpr std::size_t stretch_piece = 1 << 16;
// Anything shorter would repeat within a preamble. In samples of one channel.
constexpr double shortest_stretch = 256;

// The median of many means, since bursts of a carrier at the centre would move a single one.
std::complex<double> dc_offset(const phy::Samples& samples)
{
    const std::size_t parts = std::clamp<std::size_t>(samples.size() / 256, 1, 4095);
    std::vector<double> reals;
    std::vector<double> imags;
    for (std::size_t part = 0; part < parts; ++part) {
        const std::size_t first = samples.size() * part / parts;
        const std::size_t end = samples.size() * (part + 1) / parts;
        std::complex<double> sum;
        for (std::size_t index = first; index < end; ++index)
            sum += samples[index];
        reals.push_back(sum.real() / static_cast<double>(end - first));
        imags.push_back(sum.imag() / static_cast<double>(end - first));
    }
    return {median_of(reals), median_of(imags)};
}

} // namespace

Stretch::Stretch(const RecordingSpec& spec, std::string key, const Band& band,
                 recording::Problems& problems)
    : d_key(std::move(key)), d_path(spec.path),
      d_description(recording::describe(spec.path, spec.format)), d_problems(problems),
      d_sound(d_description.problems.all().empty()), d_width_hz(band.channel_width_hz)
{
    for (std::string problem : d_description.problems.all()) {
        // The reader speaks of the command line.
        input::replace_all(problem, "--format", "'format'");
        problems.add(d_key + ": " + problem);
    }
    find_rate(spec);
    if (d_description.problems.all().empty())
        find_range(spec);
}

void Stretch::complain(const std::string& what) const
{
    d_problems.add(d_key + ": " + d_path + ": " + what);
    d_sound = false;
}

void Stretch::find_rate(const RecordingSpec& spec)
{
    const std::optional<double> recorded_hz = d_description.metadata.sample_rate_hz;
    d_rate_hz = recorded_hz.value_or(spec.sample_rate_hz.value_or(0));
    // Of a file that cannot be found, nobody knows what it says.
    std::error_code ignored;
    if (d_rate_hz == 0 && (d_description.samples > 0 || std::filesystem::exists(d_path, ignored)))
        complain("states no sample rate; give it, as in {path: NAME, sample_rate_hz: 1 MHz}");
    if (std::abs(spec.sample_rate_hz.value_or(d_rate_hz) - d_rate_hz) > 1e-5 * d_rate_hz)
        complain("states a sample rate of " + input::in_hertz(d_rate_hz) +
                 "; leave out sample_rate_hz");
}

void Stretch::find_range(const RecordingSpec& spec)
{
    if (d_rate_hz == 0) {
        d_samples = spec.stretch ? 0 : d_description.samples;
        return;
    }
    const auto whole = static_cast<double>(d_description.samples);
    double first = 0;
    double end = whole;
    if (spec.stretch) {
        first = std::round(to_seconds(spec.stretch->start) * d_rate_hz);
        end = std::round(to_seconds(spec.stretch->end) * d_rate_hz);
    }
    if (end > whole)
        complain("lasts " + input::in_seconds(whole / d_rate_hz) + ", but stretch_s ends at " +
                 input::in_seconds(end / d_rate_hz));
    d_first = static_cast<std::uint64_t>(std::min(first, whole));
    d_samples = static_cast<std::uint64_t>(std::min(end, whole)) - d_first;
}

void Stretch::require_length(double speed) const
{
    const double shortest_s = std::max(speed * shortest_stretch / d_width_hz, 16 / d_rate_hz);
    if (duration_s() < shortest_s && (d_samples > 0 || d_sound))
        complain(input::in_seconds(duration_s()) + " is too short to repeat; use " +
                 input::in_seconds(shortest_s) + " or more");
}

phy::Samples Stretch::read() const
{
    if (d_samples == 0)
        return {};
    recording::Reader reader(d_description);
    phy::Samples samples(stretch_piece);
    for (std::uint64_t left = d_first; left > 0;)
        left -= reader.read(samples.data(), std::min<std::uint64_t>(left, samples.size()));
    samples.resize(d_samples);
    reader.read(samples.data(), samples.size());

    const auto bad = std::find_if(samples.begin(), samples.end(), [](Sample sample) {
        return !std::isfinite(sample.real()) || !std::isfinite(sample.imag());
    });
    if (bad != samples.end()) {
        complain("sample " + std::to_string(d_first + (bad - samples.begin())) +
                 " is not a finite number; check the datatype, or choose another stretch_s");
        return {};
    }
    const std::complex<double> dc = dc_offset(samples);
    double power = 0;
    for (const Sample sample : samples)
        power += std::norm(std::complex<double>(sample) - dc) / static_cast<double>(d_samples);
    if (power <= 1e-12 * std::norm(dc)) {
        complain("holds only zeros or a constant, which is taken for the receiver's DC offset");
        return {};
    }
    const double scale = 1 / std::sqrt(power);
    for (Sample& sample : samples)
        sample = Sample(scale * (std::complex<double>(sample) - dc));
    return samples;
}

phy::Samples resampled(const phy::Samples& samples, double from_hz, double to_hz, double shift_hz)
{
    const auto size = static_cast<std::size_t>(std::llround(samples.size() * to_hz / from_hz));
    recording::Resampler resampler(from_hz, to_hz, shift_hz);
    phy::Samples output;
    output.reserve(size + 2);
    for (std::size_t first = 0; first < samples.size(); first += stretch_piece)
        resampler.push(&samples[first], std::min(stretch_piece, samples.size() - first), output);
    resampler.flush(output);
    output.resize(size);
    return output;
}

} // namespace gr::mcdmac::air
