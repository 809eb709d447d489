#pragma once

#include "node/channel_reader.h"
#include "node/interval_queue.h"
#include "node/sensing_plan.h"
#include "scenario/scenario.h"
#include "sensing/energy_detector.h"

namespace gr::mcdmac {

sensing::DetectorSettings detector_settings(const Scenario& scenario);

// Runs the energy detector, and reports its windows.
class SensingReceiver final : public ChannelReader
{
public:
    using WindowWatcher = std::function<void(Interval, const sensing::SensedWindow&)>;

    SensingReceiver(const Scenario& scenario, const sensing::DetectorSettings& settings,
                    Callbacks callbacks);

    // Before the first block, if plans will come. It then takes the MAC's windows in place of its
    // own, places one in each gap, and measures only what the MAC and the noise floor need. Throws
    // InputError if those windows are too short for the band.
    void await_plans();
    void follow(const ReceivePlan& plan);

    void watch_windows(WindowWatcher watcher) { d_watcher = std::move(watcher); }
    void gain_changed() { d_detector.gain_changed(); }

    Counters counters() const override;

private:
    phy::Demand wants(const phy::ChannelBlock& block) override;
    std::int64_t read(const phy::ChannelBlock& block, bool is_wanted) override;
    void interrupt() override;
    void report_windows();
    std::optional<std::int64_t> next_quiet_window(std::int64_t position);
    bool is_sending(Interval time);

    Scenario d_scenario;
    sensing::EnergyDetector d_detector;
    bool d_look_ahead;
    Nanos d_window = 0; // the MAC's
    std::optional<SensingPlan> d_plan;
    WindowWatcher d_watcher;
    IntervalQueue d_sending; // with the time that a receiver needs to recover
    IntervalQueue d_bursts;
    std::vector<sensing::SensedWindow> d_windows;
    std::int64_t d_reported = 0;
    std::uint64_t d_count = 0;
    double d_noise = 0;
    bool d_warned = false;
};

} // namespace gr::mcdmac
