#include "run_recorder.h"

#include "phy/waveform.h"
#include "scenario/profiles.h"

namespace gr::mcdmac {

RunRecorder::RunRecorder(const std::shared_ptr<const traffic::ScenarioRun>& run,
                         const std::string& folder, bool first_receiver_only)
    : d_run(run), d_radios(mac_params(run->scenario()).radios)
{
    const Scenario& scenario = run->scenario();
    const auto add_tap = [&](int node, int radio, bool sending) {
        const NodeSpec& spec = scenario.nodes[node];
        d_taps.push_back({node, radio, sending,
                          gnuradio::make_block_sptr<StreamRecorder>(
                              fmt::format("{}/node{}{}-{}", folder, spec.id,
                                          radio == 1 ? "-control" : "", sending ? "tx" : "rx"),
                              fmt::format("What node {} {} in a simulated air", spec.id,
                                          sending ? "sent" : "received"),
                              radio == 1 ? control_radio_band(scenario.band) : scenario.band,
                              sim::NodeClock(spec), run)});
    };
    if (first_receiver_only) {
        add_tap(0, 0, false);
        return;
    }
    for (int node = 0; node < static_cast<int>(scenario.nodes.size()); ++node)
        for (int radio = 0; radio < d_radios; ++radio)
            for (const bool sending : {false, true})
                add_tap(node, radio, sending);
}

std::string RunRecorder::failure() const
{
    for (const Tap& tap : d_taps)
        if (std::string cause = tap.block->failure(); !cause.empty())
            return cause;
    return {};
}

void RunRecorder::note_burst(const NodeSpec& sender, const mac::Burst& burst)
{
    const Band& band = d_run->scenario().band;
    const sim::NodeClock clock(sender);
    LoggedBurst logged{{clock.true_time(burst.time.start - to_nanos(phy::burst_lead_s)),
                        clock.true_time(burst.time.end + to_nanos(phy::burst_tail_s))},
                       sender.id,
                       burst.to,
                       burst.type,
                       is_control_channel(burst.frames.front().channel)};
    for (const mac::BurstFrame& frame : burst.frames) {
        const double center_hz = band.channel_hz(frame.channel);
        logged.lower_edge_hz =
            std::min(logged.lower_edge_hz, center_hz - band.channel_width_hz / 2);
        logged.upper_edge_hz =
            std::max(logged.upper_edge_hz, center_hz + band.channel_width_hz / 2);
    }
    const std::lock_guard lock(d_mutex);
    d_bursts.push_back(logged);
}

bool RunRecorder::shows(const Tap& tap, const LoggedBurst& burst) const
{
    const int radio = burst.on_ccc && d_radios == 2 ? 1 : 0;
    return tap.radio == radio &&
           (!tap.sending || burst.from == d_run->scenario().nodes[tap.node].id);
}

void RunRecorder::commit()
{
    for (const Tap& tap : d_taps) {
        for (const LoggedBurst& burst : d_bursts)
            if (shows(tap, burst))
                tap.block->annotate(burst);
        tap.block->commit();
    }
}

} // namespace gr::mcdmac
