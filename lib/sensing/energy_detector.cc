#include "sensing/energy_detector.h"

#include "common/input_error.h"
#include "common/random.h"
#include "sensing/noise_floor.h"
#include "sensing/threshold.h"

#include <utility>

namespace gr::mcdmac::sensing {
namespace {

constexpr double longest_window_s = 10;
constexpr std::int64_t look_ahead_samples = 80000; // enough to measure the droop
// The share of a strong signal that the filters let into another channel, at the most.
constexpr double channel_leakage = 5e-7;
constexpr std::uint64_t windows_per_lesson = 8;

double checked_window_samples(const Band& band, const DetectorSettings& settings)
{
    if (band.data_hz.empty())
        throw InputError("the energy detector needs a data channel");
    const double samples = settings.window_s * band.channel_width_hz;
    if (!(samples >= shortest_window_samples && settings.window_s <= longest_window_s))
        throw InputError("a sensing window must last from " +
                         std::to_string(shortest_window_samples / band.channel_width_hz) +
                         " to 10 s");
    if (!(settings.false_alarm > 0 && settings.false_alarm < 1))
        throw InputError("the false-alarm rate must lie between 0 and 1");
    return samples;
}

} // namespace

class EnergyDetector::Judge
{
public:
    Judge(const Band& band, const DetectorSettings& settings)
        : d_window_samples(checked_window_samples(band, settings)),
          d_data_channels(band.data_hz.size()), d_hears_ccc(phy::in_band(band, band.control_hz)),
          d_has_backups(d_hears_ccc && !band.backup_hz.empty()), d_look_ahead(settings.look_ahead),
          d_holding(settings.look_ahead),
          d_threshold(independent_samples(d_window_samples), settings.false_alarm,
                      settings.spec.margin_db),
          d_floor(band, settings.spec, d_threshold.least_spread(),
                  settings.longest_signal_s / settings.window_s),
          d_meter(band, settings.spec.spurs_hz)
    {
    }

    // Without a place for the windows, it skips the block.
    void take(const phy::ChannelBlock& block, std::vector<SensedWindow>* windows, bool sending)
    {
        if (!d_origin) {
            d_origin = d_position = block.first;
            d_index = -1;
            begin_window();
            d_complete = !d_after_gap;
        }
        for (std::size_t done = 0; done < block.count;) {
            const std::size_t count = std::min<std::size_t>(block.count - done, d_end - d_position);
            d_skipped = d_skipped || !windows;
            if (!d_skipped)
                d_meter.add(block, done, count);
            d_complete = d_complete && !block.damaged;
            d_lesson = d_lesson && !sending;
            done += count;
            d_position += static_cast<std::int64_t>(count);
            if (d_position == d_end) {
                if (!d_skipped)
                    end_window(*windows);
                begin_window();
            }
        }
    }

    bool learns_from(const phy::ChannelBlock& block) const
    {
        if (d_origin && d_aligner)
            return !d_floor.has_settled();
        if (!d_origin || d_lesson)
            return true;
        for (std::int64_t index = d_index + 1; start_of(index) < block.end(); ++index)
            if (is_lesson(index))
                return true;
        return false;
    }

    void release(std::vector<SensedWindow>& windows)
    {
        for (Measured& measured : d_held)
            windows.push_back(judge(std::move(measured)));
        d_held.clear();
        d_holding = false;
    }

    void align(Aligner aligner) { d_aligner = std::move(aligner); }
    NoiseFloor& floor() { return d_floor; }

    void reset()
    {
        d_after_gap = d_after_gap || d_origin;
        d_origin.reset();
    }

private:
    struct Measured {
        SensedWindow window;
        std::vector<double> powers; // of every stream
        bool risen = false;
    };

    std::int64_t start_of(std::int64_t index) const
    {
        return d_origin.value_or(0) + std::llround(static_cast<double>(index) * d_window_samples);
    }

    // One window from each group, drawn so that no periodic noise or signal keeps step with them.
    bool is_lesson(std::int64_t index) const
    {
        const auto count = static_cast<std::uint64_t>(index);
        return d_look_ahead || !d_floor.has_settled() ||
               Random(count / windows_per_lesson).below(windows_per_lesson) ==
                   count % windows_per_lesson;
    }

    void begin_window()
    {
        d_start = d_position;
        d_end = start_of(++d_index + 1);
        d_complete = true;
        d_skipped = false;
        d_lesson = is_lesson(d_index);
        ++d_since_lesson;
        if (d_aligner)
            align_window();
        d_meter.begin();
        for (std::size_t stream = 0; stream < d_meter.streams() && d_lesson; ++stream)
            if (d_floor.wants_spectrum(stream))
                d_meter.want_spectrum(stream);
    }

    void align_window()
    {
        d_end = d_start + std::llround(d_window_samples);
        const std::optional<std::int64_t> start = d_aligner(d_start);
        if (start == d_start) {
            d_lesson = d_lesson || d_since_lesson >= static_cast<int>(windows_per_lesson);
        } else if (start && *start < d_end) {
            d_end = *start;
            d_skipped = true;
            d_lesson = false;
        }
    }

    void end_window(std::vector<SensedWindow>& windows)
    {
        Measured measured{{d_start, d_end, d_complete, 0, {}, {}, {}}, {}};
        const Readings& readings = d_meter.finish();
        measured.powers.reserve(readings.size());
        bool instructive = d_lesson && d_complete;
        for (const WindowReading& reading : readings) {
            instructive = instructive && !reading.silence && reading.power > lowest_floor &&
                          std::isfinite(reading.power);
            measured.powers.push_back(reading.power);
        }
        if (instructive)
            d_floor.learn(readings, std::exchange(d_since_lesson, 0));
        measured.risen = d_floor.rise().unexplained_db > 0;
        d_held.push_back(std::move(measured));
        if (!d_holding || d_end - d_held.front().window.start >= look_ahead_samples)
            release(windows);
    }

    SensedWindow judge(Measured measured) const
    {
        SensedWindow& window = measured.window;
        std::vector<double> levels(measured.powers.size());
        double leakage = 0;
        for (std::size_t stream = 0; stream < levels.size(); ++stream) {
            const double power = measured.powers[stream];
            window.complete = window.complete && std::isfinite(power);
            levels[stream] = d_floor.level_of(stream, power);
            leakage += channel_leakage * power;
        }
        const CommonGain gain = d_floor.gain_of(levels, true);
        window.noise = d_floor.of(levels.size() - 1);
        const bool is_measured = window.complete && !measured.risen;
        const auto floor_and_threshold = [&](std::size_t stream) {
            const Measurement common = gain.apart_from(levels[stream]);
            const double floor = d_floor.of(stream) * std::exp(common.value);
            // A channel that has just been occupied gets no allowance for unsteady noise.
            const double spread =
                d_floor.is_occupied(stream)
                    ? d_threshold.least_spread()
                    : std::sqrt(std::pow(d_floor.spread().own, 2) + common.variance);
            return std::pair{floor, d_threshold.over_floor(spread) * floor + leakage};
        };
        for (std::vector<float>* values : {&window.power, &window.floor, &window.level})
            values->reserve(d_data_channels);
        for (std::size_t channel = 0; channel < d_data_channels; ++channel) {
            const auto [floor, threshold] = floor_and_threshold(channel);
            const double power = measured.powers[channel];
            window.power.push_back(static_cast<float>(power));
            window.floor.push_back(static_cast<float>(floor));
            window.busy.push_back(!is_measured || power > threshold);
            if (is_measured)
                window.level.push_back(static_cast<float>(power / threshold));
        }
        for (std::size_t stream = levels.size(); d_has_backups && stream-- > d_data_channels;)
            window.control_level.push_back(
                is_measured ? static_cast<float>(measured.powers[stream] /
                                                 floor_and_threshold(stream).second)
                            : unmeasured_level);
        window.covers_ccc =
            d_hears_ccc && std::count(window.busy.begin(), window.busy.end(), false) == 0 &&
            (measured.risen || measured.powers.back() > d_floor.ceiling_of(levels.size() - 1));
        return std::move(window);
    }

    double d_window_samples;
    std::size_t d_data_channels;
    bool d_hears_ccc;
    bool d_has_backups;
    bool d_look_ahead;
    bool d_holding;
    Threshold d_threshold;
    NoiseFloor d_floor;
    WindowMeter d_meter;
    std::vector<Measured> d_held;
    Aligner d_aligner;

    std::optional<std::int64_t> d_origin; // of the first window since a gap
    std::int64_t d_index = 0;
    std::int64_t d_start = 0;
    std::int64_t d_end = 0;
    std::int64_t d_position = 0;
    bool d_complete = true;
    bool d_skipped = false;
    bool d_lesson = false;
    int d_since_lesson = 0; // windows, this one included
    bool d_after_gap = false;
};

EnergyDetector::EnergyDetector(const Band& band, const DetectorSettings& settings)
    : d_judge(std::make_unique<Judge>(band, settings))
{
}

EnergyDetector& EnergyDetector::operator=(EnergyDetector&& other) noexcept = default;

EnergyDetector::~EnergyDetector() = default;

void EnergyDetector::push(const phy::ChannelBlock& block, std::vector<SensedWindow>& windows,
                          bool sending)
{
    d_judge->take(block, &windows, sending);
}

void EnergyDetector::align(Aligner aligner) { d_judge->align(std::move(aligner)); }

void EnergyDetector::skip(const phy::ChannelBlock& block) { d_judge->take(block, nullptr, false); }

bool EnergyDetector::learns_from(const phy::ChannelBlock& block) const
{
    return d_judge->learns_from(block);
}

void EnergyDetector::flush(std::vector<SensedWindow>& windows) { d_judge->release(windows); }

void EnergyDetector::reset() { d_judge->reset(); }

void EnergyDetector::gain_changed() { d_judge->floor().gain_changed(); }

RiseStatus EnergyDetector::rise() const { return d_judge->floor().rise(); }

} // namespace gr::mcdmac::sensing
