#include "sensing/noise_floor.h"

#include "common/units.h"

namespace gr::mcdmac::sensing {
namespace {

// So that a rise of exactly the limit is followed, though it is measured with some error.
constexpr double rise_tolerance_db = 0.4;
// The farthest that unsteady noise is taken to swing above its mean: 3.5 dB.
constexpr double widest_swing = 0.8;
// A receiver's first windows may be faint, so a level from fewer binds nothing.
constexpr double binding_lessons = 4;
constexpr double sure_lessons = 64;

} // namespace

NoiseFloor::NoiseFloor(const Band& band, const SensingSpec& spec, double least_spread,
                       double longest_signal)
    : d_band(band), d_least_spread(least_spread),
      d_max_rise(from_db(spec.max_rise_db + rise_tolerance_db)), d_spread{least_spread, 0},
      d_levels(band)
{
    if (spec.noise_dbfs)
        d_known = from_db(*spec.noise_dbfs);
    if (d_levels.has_reference())
        d_rise.emplace(longest_signal);
}

void NoiseFloor::gain_changed()
{
    d_known.reset();
    d_recent.clear();
    d_lessons = 0;
    d_spread = {d_least_spread, 0};
    forget_levels();
}

void NoiseFloor::forget_levels()
{
    d_levels = NoiseLevels(d_band);
    d_quiet_lessons = d_level = d_status.unexplained_db = 0;
    d_lowest = d_lowest_since_rise = HUGE_VAL;
    if (d_rise)
        d_rise->reset();
}

double NoiseFloor::of(std::size_t stream) const
{
    return d_level > 0 ? d_levels.of(stream) : d_known.value_or(lowest_floor);
}

double NoiseFloor::headroom() const
{
    if (d_level == 0)
        return d_max_rise;
    return std::min({d_lowest, d_level, d_known.value_or(HUGE_VAL)}) * d_max_rise / d_level;
}

double NoiseFloor::level_of(std::size_t stream, double power) const
{
    return d_levels.is_occupied(stream) ? HUGE_VAL
                                        : std::log(std::max(power, lowest_floor) / of(stream));
}

CommonGain NoiseFloor::gain_of(const std::vector<double>& levels, bool may_fall) const
{
    NoiseSpread spread = d_spread;
    // The level of unsteady noise is not known from a few windows.
    spread.common *= std::sqrt(1 + 1 / std::max(d_quiet_lessons, 1.0));
    return {levels, spread, std::log(headroom()), may_fall};
}

void NoiseFloor::learn(const Readings& readings, int elapsed)
{
    constexpr double blocker = 10;
    Lesson lesson{readings, elapsed, 0, false, {}, std::isinf(d_lowest) ? HUGE_VAL : d_spread.own};
    for (const WindowReading& reading : readings)
        lesson.total_power += reading.power;
    const auto quieter = std::count_if(d_recent.begin(), d_recent.end(), [&](const Lesson& other) {
        return blocker * other.total_power < lesson.total_power;
    });
    lesson.blocked = static_cast<double>(quieter) >= binding_lessons;
    if (has_settled())
        d_recent.pop_front();
    d_recent.push_back(std::move(lesson));
    ++d_lessons;
    follow(d_recent.back());
    if (d_lessons % (d_lessons < 32 ? 8 : 16) == 0 && d_level > 0)
        update_spread();
}

bool NoiseFloor::is_mostly_above(double share_of_ceiling) const
{
    const std::size_t streams = d_recent.back().readings.size();
    std::vector<double> limits(streams);
    std::vector<double> reaches(streams);
    for (std::size_t stream = 0; stream < streams; ++stream) {
        limits[stream] = share_of_ceiling * ceiling_of(stream);
        reaches[stream] = std::exp(widest_swing + d_least_spread) * of(stream);
    }
    std::vector<int> votes(streams);
    for (const Lesson& lesson : d_recent) {
        bool near_floor = false;
        for (std::size_t stream = 0; stream < streams; ++stream)
            near_floor = near_floor || lesson.readings[stream].power < reaches[stream];
        for (std::size_t stream = 0; stream < streams && near_floor; ++stream)
            votes[stream] += lesson.readings[stream].power > limits[stream] ? 1 : -1;
    }
    return *std::min_element(votes.begin(), votes.end()) > 0;
}

void NoiseFloor::update_spread()
{
    const std::size_t streams = d_recent.back().readings.size();
    std::vector<std::vector<double>> levels(streams);
    // A steady user would hide how unsteady the noise under it is.
    for (const Lesson& lesson : d_recent)
        for (std::size_t stream = 0; stream < streams && !lesson.blocked; ++stream)
            levels[stream].push_back(lesson.occupied[stream]
                                         ? HUGE_VAL
                                         : std::log(lesson.readings[stream].power / of(stream)));
    const NoiseSpread before = d_spread;
    d_spread = measure_spread(levels, d_least_spread, widest_swing + d_least_spread);
    // Without a reference, users on a few channels would pass for a gain.
    if (!d_rise && streams < 4)
        d_spread = {streams > 1 ? d_spread.own : d_least_spread, 0};

    // The troughs of a wide user who fades would pass for pulsed noise. It may lift the floor up to
    // its ceiling, but not widen the threshold as well: the spread is that from before it came.
    if (std::isfinite(d_lowest) && is_mostly_above(1 / std::sqrt(d_max_rise)))
        for (const Lesson& lesson : d_recent)
            d_spread.own = std::min(d_spread.own, lesson.own_spread);
    // One that lies beyond the ceiling teaches nothing of the gain either.
    if (std::isfinite(d_lowest) && is_mostly_above(1))
        d_spread.common = before.common;

    // Levels that were learned with too small a spread sit on the noise's troughs.
    const bool misjudged =
        d_spread.own > 1.1 * before.own || d_spread.total() > 1.1 * before.total();
    if (misjudged && d_lessons == d_recent.size()) {
        forget_levels();
        d_status = {};
        for (Lesson& lesson : d_recent)
            follow(lesson);
    }
}

void NoiseFloor::follow(Lesson& lesson)
{
    constexpr double memory_lessons = 128;
    for (std::size_t stream = 0; stream < lesson.readings.size(); ++stream)
        lesson.occupied[stream] = is_occupied(stream);
    double gain = 0;
    if (d_level > 0) {
        std::vector<double> levels(lesson.readings.size());
        for (std::size_t stream = 0; stream < levels.size(); ++stream)
            levels[stream] = lesson.readings[stream].power / of(stream);
        follow_rise(levels, lesson.elapsed);
        if (d_status.unexplained_db > 0)
            return;
        for (std::size_t stream = 0; stream < levels.size(); ++stream)
            levels[stream] = level_of(stream, lesson.readings[stream].power);
        gain = gain_of(levels, false).value();
    }
    if (d_levels.take(lesson.readings, d_spread, gain, lesson.blocked)) {
        ++d_quiet_lessons;
        // The levels never see the common gain, so its mean is added here.
        if (!lesson.blocked)
            d_levels.scale(std::exp(gain / std::min(d_quiet_lessons, memory_lessons)));
    } else if (d_quiet_lessons < binding_lessons) {
        forget_levels();
        return;
    }

    d_level = d_levels.median();
    if (const double excess = 1 / headroom(); excess > 1 && std::isinf(d_lowest)) {
        // Only the known level can be that far below the first windows.
        const double rise_db = to_db(excess * d_max_rise);
        forget_levels();
        d_status.unexplained_db = rise_db;
    } else if (excess > 1) {
        d_levels.scale(1 / excess);
        d_level /= excess;
    } else if (d_quiet_lessons == 1) {
        d_status.unexplained_db = 0;
    } else if (d_quiet_lessons >= sure_lessons) {
        d_lowest = std::min(d_lowest, d_level);
        d_lowest_since_rise = std::min(d_lowest_since_rise, d_level);
        count_if_great(d_level / d_lowest_since_rise);
    }
}

void NoiseFloor::count_if_great(double rise)
{
    // The margin keeps a floor that rests at the default ceiling from counting.
    if (to_db(rise) <= SensingSpec{}.max_rise_db + rise_tolerance_db + 0.01)
        return;
    ++d_status.followed;
    d_status.followed_db = std::max(d_status.followed_db, to_db(rise));
    d_lowest_since_rise = HUGE_VAL;
}

void NoiseFloor::follow_rise(const std::vector<double>& ratios, int elapsed)
{
    d_status.unexplained_db = 0;
    const std::optional<NoiseRise::Rise> rise =
        d_rise ? d_rise->take(ratios, d_spread.total(), elapsed) : std::nullopt;
    if (!rise)
        return;
    if (rise->ratio > headroom()) {
        d_status.unexplained_db =
            to_db(std::max(rise->ratio, lower_median(ratios)) * d_max_rise / headroom());
    } else if (rise->even) {
        count_if_great(rise->ratio);
        if (d_spread.common == 0)
            d_lowest = std::min(d_lowest, d_level);
        d_levels.scale(rise->ratio, NoiseRise::short_run);
        d_level *= rise->ratio;
        d_rise->reset();
    }
}

} // namespace gr::mcdmac::sensing
