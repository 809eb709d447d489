#include "node/node.h"

#include <utility>

namespace gr::mcdmac {

Node::Node(const Scenario& scenario, int id, mac::Output& output, NodeClient& client,
           const WarningLog& warning, std::unique_ptr<Worker> worker)
    : d_manager(scenario, id, warning), d_engine(d_manager.params(), id, output, client, warning),
      d_to_manager{[this](ReportBatch reports) { take(std::move(reports)); }, warning},
      d_sensing(scenario, detector_settings(scenario), d_to_manager),
      d_control(band_with_ccc(scenario.band, d_manager.params().radios == 2),
                d_manager.params().radios == 2, d_to_manager),
      d_data(scenario.band, d_to_manager, worker.get()), d_worker(std::move(worker))
{
    d_sensing.await_plans();
    const auto add_radio = [this](const Band& band, std::vector<ChannelSink*> sinks) {
        d_radios.push_back(
            &d_channelizers.emplace_back(band, d_manager.params().turnaround, std::move(sinks)));
    };
    if (d_manager.params().radios == 2) {
        add_radio(scenario.band, {&d_sensing, &d_data});
        add_radio(control_radio_band(scenario.band), {&d_control});
    } else {
        add_radio(scenario.band, {&d_sensing, &d_control, &d_data});
    }
    watch({});
}

void Node::watch(DculManager::Watchers watchers)
{
    // Soundings follow an RTS too closely to be expected.
    d_data.listen_only_when_expected(!watchers.frame && !d_manager.params().sounding);
    d_engine.watch_dcul(std::exchange(watchers.dcul, nullptr));
    d_manager.watch(std::move(watchers));
}

void Node::take(ReportBatch reports)
{
    if (const auto events = d_manager.add(std::move(reports), report_sources)) {
        const ReceivePlan plan = d_engine.take(*events);
        d_sensing.follow(plan);
        d_data.follow(plan);
    }
}

Counters Node::counters() const
{
    Counters all;
    all.reserve(64);
    const auto add = [&all](std::string_view prefix, Counters part) {
        for (Counter& counter : part)
            counter.prefix = prefix;
        all.insert(all.end(), part.begin(), part.end());
    };
    add("", d_radios.front()->counters());
    if (d_radios.size() == 2)
        add("ccc_", d_radios.back()->counters());
    add("", d_sensing.counters());
    add("ccc_", d_control.counters());
    add("data_", d_data.counters());
    add("", d_manager.counters());
    add("", d_engine.counters());
    return all;
}

} // namespace gr::mcdmac
