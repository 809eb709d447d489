#include "sensing/energy_detector.h"

#include "blocks/guests.h"
#include "blocks/messages/fields.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/energy_detector.h>

namespace gr::mcdmac {
namespace {

class EnergyDetectorBlock final : public energy_detector, public ChannelReader
{
public:
    // With a plan it is a guest, and judges only what the MAC and the noise floor need.
    EnergyDetectorBlock(const Band& band, const sensing::DetectorSettings& settings,
                        std::shared_ptr<SensingPlan> plan, std::shared_ptr<ListeningPlan> listening)
        : gr::block("energy_detector", plan ? no_streams() : input_for(band), no_streams()),
          ChannelReader(band, Source::sensing), d_detector(band, settings), d_plan(std::move(plan)),
          d_listening(std::move(listening)), d_look_ahead(settings.look_ahead),
          d_windows_port(add_output("windows"))
    {
        if (!d_plan) // a guest ends when its host says so
            outlive_other_publishers();
        add_input("own_bursts", [this](const pmt::pmt_t& message) {
            const Fields burst(message);
            d_listening->add_sending({burst.nanos("time_ns"), burst.nanos("end_ns")});
        });
        add_input("gain_changed", [this](const pmt::pmt_t&) { d_gain_changed = true; });
        update_counters();
    }

    phy::Demand demand(const phy::ChannelBlock& block) override
    {
        const bool wanted =
            !d_plan || d_plan->meets(time_of(block)) ||
            (d_detector.learns_from(block) && !d_listening->is_sending(time_of(block)));
        return wanted ? phy::Demand::all : phy::Demand::none;
    }

private:
    std::int64_t read(const phy::ChannelBlock& block) override
    {
        if (d_gain_changed.exchange(false))
            d_detector.gain_changed();
        if (demand(block) == phy::Demand::none)
            d_detector.skip(block);
        else
            d_detector.push(block, d_windows, d_listening->is_sending(time_of(block)));
        report_windows();
        return d_look_ahead ? d_reported : block.end();
    }

    void interrupt(std::int64_t /*position*/) override
    {
        if (d_plan)
            d_plan->forget();
        d_listening->forget_own_bursts();
        d_detector.flush(d_windows);
        report_windows();
        d_detector.reset();
        d_reported = 0;
    }

    void update_counters() override
    {
        const sensing::RiseStatus rise = d_detector.rise();
        if (rise.unexplained_db > 0 && !d_warned)
            d_logger->warn(
                "the whole band has risen by {:.0f} dB, so every channel counts as busy. "
                "If you changed the gain, send a message to `gain_changed`",
                rise.unexplained_db);
        d_warned = rise.unexplained_db > 0;
        set_counters({{"windows", d_count},
                      {"noise", d_noise},
                      {"unexplained_rise_db", rise.unexplained_db},
                      {"rises_followed", rise.followed},
                      {"rise_followed_db", rise.followed_db}});
    }

    void report_windows()
    {
        for (sensing::SensedWindow& sensed : d_windows) {
            mac::SensingWindow window{
                {time_at(sensed.start), time_at(sensed.end)}, sensed.noise, std::move(sensed.busy)};
            if (is_heard(d_windows_port))
                message_port_pub(
                    d_windows_port,
                    describe_window(window)
                        .put("power", pmt::init_f32vector(sensed.power.size(), sensed.power))
                        .put("floor", pmt::init_f32vector(sensed.floor.size(), sensed.floor))
                        .message());
            report(std::move(window));
            d_reported = sensed.end;
            d_noise = sensed.noise;
            ++d_count;
        }
        d_windows.clear();
    }

    sensing::EnergyDetector d_detector;
    std::shared_ptr<SensingPlan> d_plan;
    std::shared_ptr<ListeningPlan> d_listening;
    std::atomic<bool> d_gain_changed = false;
    bool d_warned = false;
    bool d_look_ahead;
    pmt::pmt_t d_windows_port;
    std::vector<sensing::SensedWindow> d_windows;
    std::int64_t d_reported = 0;
    std::uint64_t d_count = 0;
    double d_noise = 0;
};

sensing::DetectorSettings detector_settings(const Scenario& scenario)
{
    sensing::DetectorSettings chosen;
    chosen.false_alarm = scenario.mac.false_alarm;
    chosen.longest_signal_s = 1.25 * to_seconds(mac_params(scenario).slot);
    chosen.spec = scenario.sensing;
    return chosen;
}

} // namespace

energy_detector::sptr energy_detector::make(const settings& settings, double window_s,
                                            bool look_ahead)
{
    const Scenario& scenario = scenario_of(settings);
    sensing::DetectorSettings chosen = detector_settings(scenario);
    chosen.window_s = window_s;
    chosen.look_ahead = look_ahead;
    return gnuradio::make_block_sptr<EnergyDetectorBlock>(scenario.band, chosen, nullptr,
                                                          std::make_shared<ListeningPlan>());
}

Guest make_guest_detector(const settings& settings, std::shared_ptr<SensingPlan> plan,
                          std::shared_ptr<ListeningPlan> listening)
{
    const Scenario& scenario = scenario_of(settings);
    return gnuradio::make_block_sptr<EnergyDetectorBlock>(
        scenario.band, detector_settings(scenario), std::move(plan), std::move(listening));
}

} // namespace gr::mcdmac
