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
                        std::shared_ptr<SensingPlan> plan)
        : gr::block("energy_detector", plan ? no_streams() : input_for(band), no_streams()),
          ChannelReader(band, Source::sensing), d_detector(band, settings), d_plan(std::move(plan)),
          d_look_ahead(settings.look_ahead), d_windows_port(add_output("windows"))
    {
        update_counters();
    }

    phy::Demand demand(const phy::ChannelBlock& block) override
    {
        const bool wanted =
            !d_plan || d_plan->meets(time_of(block)) || d_detector.learns_from(block);
        return wanted ? phy::Demand::all : phy::Demand::none;
    }

private:
    std::int64_t read(const phy::ChannelBlock& block) override
    {
        if (demand(block) == phy::Demand::none)
            d_detector.skip(block);
        else
            d_detector.push(block, d_windows);
        report_windows();
        return d_look_ahead ? d_reported : block.end();
    }

    void interrupt(std::int64_t /*position*/) override
    {
        if (d_plan)
            d_plan->forget();
        d_detector.flush(d_windows);
        report_windows();
        d_detector.reset();
        d_reported = 0;
    }

    void update_counters() override { set_counters({{"windows", d_count}, {"noise", d_noise}}); }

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
    return gnuradio::make_block_sptr<EnergyDetectorBlock>(scenario.band, chosen, nullptr);
}

Guest make_guest_detector(const settings& settings, std::shared_ptr<SensingPlan> plan)
{
    const Scenario& scenario = scenario_of(settings);
    return gnuradio::make_block_sptr<EnergyDetectorBlock>(
        scenario.band, detector_settings(scenario), std::move(plan));
}

} // namespace gr::mcdmac
