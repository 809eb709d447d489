#include "node/sensing_receiver.h"

#include "common/input_error.h"
#include "phy/waveform.h"
#include "scenario/profiles.h"

namespace gr::mcdmac {

sensing::DetectorSettings detector_settings(const Scenario& scenario)
{
    sensing::DetectorSettings chosen;
    chosen.false_alarm = scenario.mac.false_alarm;
    chosen.longest_signal_s = 1.25 * to_seconds(mac_params(scenario).slot);
    chosen.spec = scenario.sensing;
    return chosen;
}

SensingReceiver::SensingReceiver(const Scenario& scenario,
                                 const sensing::DetectorSettings& settings, Callbacks callbacks)
    : ChannelReader(scenario.band, ReportSource::sensing, std::move(callbacks)),
      d_scenario(scenario), d_detector(scenario.band, settings), d_look_ahead(settings.look_ahead)
{
}

void SensingReceiver::await_plans()
{
    if (d_plan)
        return;
    const mac::Params params = mac_params(d_scenario);
    sensing::DetectorSettings settings = detector_settings(d_scenario);
    settings.window_s = to_seconds(params.window);
    const double shortest_s = sensing::shortest_window_samples / width_hz();
    if (settings.window_s < shortest_s)
        throw InputError("mac.sensing_s: channels this narrow need a sensing period of " +
                         std::to_string(2.01 * shortest_s + 2 * to_seconds(params.guard)) +
                         " s or more");
    d_detector = sensing::EnergyDetector(d_scenario.band, settings);
    d_look_ahead = false;
    d_window = params.window;
    if (d_plan.emplace(params).has_gaps())
        d_detector.align([this](std::int64_t position) { return next_quiet_window(position); });
}

// One that should have begun a moment ago begins now.
std::optional<std::int64_t> SensingReceiver::next_quiet_window(std::int64_t position)
{
    const Nanos now = time_at(position);
    const auto window = d_plan->quiet_window(now + d_window - d_window / 16, now);
    if (!window)
        return std::nullopt;
    return position +
           std::max<std::int64_t>(0, std::llround(to_seconds(window->start - now) * width_hz()));
}

// A gap's window comes close after a burst, and a busy node has no others to learn from. Bursts
// after `time` may not be known yet.
bool SensingReceiver::is_sending(Interval time)
{
    const auto window = d_plan ? d_plan->quiet_window(time.start, time.start) : std::nullopt;
    return window && window->start < time.end
               ? d_bursts.overlaps({window->start, std::min(window->end, time.end)})
               : d_sending.overlaps(time);
}

void SensingReceiver::follow(const ReceivePlan& plan)
{
    constexpr Nanos recovery = 500 * microsecond;
    if (!d_plan)
        throw std::invalid_argument("expected the plans of a CCC Engine");
    d_plan->follow(plan);
    for (const ReceivePlan::Burst& burst : plan.bursts) {
        const Nanos first_sample = burst.time.start - to_nanos(phy::burst_lead_s);
        d_sending.add({first_sample, burst.time.end + recovery});
        d_bursts.add({first_sample, burst.time.end + to_nanos(phy::burst_tail_s)});
    }
}

phy::Demand SensingReceiver::wants(const phy::ChannelBlock& block)
{
    const Interval time = time_of(block);
    const bool wanted =
        !d_plan || d_plan->needs(time) ||
        ((d_detector.learns_from(block) || d_plan->wants(time)) && !d_sending.overlaps(time));
    return wanted ? phy::Demand::all : phy::Demand::none;
}

std::int64_t SensingReceiver::read(const phy::ChannelBlock& block, bool is_wanted)
{
    if (!is_wanted)
        d_detector.skip(block);
    else
        d_detector.push(block, d_windows, is_sending(time_of(block)));
    report_windows();
    return d_look_ahead ? d_reported : block.end();
}

void SensingReceiver::interrupt()
{
    if (d_plan)
        d_plan->forget();
    d_sending.clear();
    d_bursts.clear();
    d_detector.flush(d_windows);
    report_windows();
    d_detector.reset();
    d_reported = 0;
}

void SensingReceiver::report_windows()
{
    if (d_windows.empty())
        return;
    for (sensing::SensedWindow& sensed : d_windows) {
        const Interval time{time_at(sensed.start), time_at(sensed.end)};
        if (d_watcher)
            d_watcher(time, sensed);
        std::transform(sensed.power.begin(), sensed.power.end(), sensed.floor.begin(),
                       sensed.power.begin(), std::divides());
        report(mac::SensingWindow{time, sensed.noise, std::move(sensed.busy), sensed.covers_ccc,
                                  std::move(sensed.level), d_plan && d_plan->has_gaps(),
                                  std::move(sensed.power), std::move(sensed.control_level)});
        d_reported = sensed.end;
        d_noise = sensed.noise;
        ++d_count;
    }
    d_windows.clear();

    const double rise_db = d_detector.rise().unexplained_db;
    if (rise_db > 0 && !d_warned)
        warn("the whole band has risen by " + std::to_string(std::lround(rise_db)) +
             " dB, so every channel counts as busy. If you changed the gain, send a message to "
             "`gain_changed`");
    d_warned = rise_db > 0;
}

Counters SensingReceiver::counters() const
{
    const sensing::RiseStatus rise = d_detector.rise();
    return {{"windows", d_count},
            {"noise", d_noise},
            {"unexplained_rise_db", rise.unexplained_db},
            {"rises_followed", rise.followed},
            {"rise_followed_db", rise.followed_db}};
}

} // namespace gr::mcdmac
