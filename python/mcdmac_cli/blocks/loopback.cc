#include "loopback.h"

#include "blocks/medium_air.h"
#include "blocks/node_options.h"
#include "run_recorder.h"
#include "scenario/settings_access.h"

namespace gr::mcdmac {
namespace {

class LoopbackImpl final : public Loopback
{
public:
    // Made first: a hierarchical block whose constructor throws is never released.
    struct Parts {
        Parts(const settings& settings, const Outputs& outputs)
            : run(std::make_shared<traffic::ScenarioRun>(
                  scenario_of(settings),
                  traffic::RunOptions{std::nullopt, outputs.pcap_path, outputs.timeline, true})),
              air(medium::make(settings))
        {
            if (!outputs.record_folder.empty())
                recorder = std::make_shared<RunRecorder>(run, outputs.record_folder,
                                                         outputs.first_receiver_only);
            for (const NodeSpec& spec : run->scenario().nodes) {
                NodeOptions options{spec.id, -1, 0, run, sim::NodeClock(spec)};
                if (recorder)
                    options.on_burst = [log = recorder, spec](const mac::Burst& burst) {
                        log->note_burst(spec, burst);
                    };
                nodes.push_back(make_node(settings, options));
            }
        }

        std::shared_ptr<traffic::ScenarioRun> run;
        medium::sptr air;
        std::shared_ptr<RunRecorder> recorder;
        std::vector<node::sptr> nodes;
    };

    explicit LoopbackImpl(const Parts& parts)
        : gr::hier_block2("loopback", no_streams(), no_streams()), d_parts(parts)
    {
        const int radios = static_cast<int>(air().radios());
        for (int port = 0; port < static_cast<int>(air().ports()); ++port) {
            connect(parts.air, port, parts.nodes[port / radios], port % radios);
            connect(parts.nodes[port / radios], port % radios, parts.air, port);
        }
        for (const node::sptr& station : parts.nodes)
            msg_connect(station, "promise", parts.air, "promise");
        if (!parts.recorder)
            return;
        for (const RunRecorder::Tap& tap : parts.recorder->taps()) {
            if (tap.sending)
                connect(parts.nodes[tap.node], tap.radio, tap.block, 0);
            else
                connect(parts.air, tap.node * radios + tap.radio, tap.block, 0);
        }
    }

    std::vector<std::map<std::string, double>> node_counters() const override
    {
        std::vector<std::map<std::string, double>> each(d_parts.nodes.size());
        std::transform(d_parts.nodes.begin(), d_parts.nodes.end(), each.begin(),
                       [](const node::sptr& station) { return station->counters(); });
        return each;
    }

    std::string failure() const override
    {
        for (const node::sptr& station : d_parts.nodes)
            if (std::string cause = station->failure(); !cause.empty())
                return cause;
        return d_parts.recorder ? d_parts.recorder->failure() : std::string();
    }

    double progress() const override { return d_parts.run->progress(air().elapsed()); }

    std::string finish() override
    {
        const Nanos end = d_parts.run->end();
        if (d_parts.recorder)
            d_parts.recorder->commit();
        d_parts.run->close();
        std::uint64_t late_bursts = air().late_bursts();
        for (const auto& counters : node_counters())
            late_bursts += static_cast<std::uint64_t>(counters.at("late_bursts"));
        return d_parts.run->report(end, {air().channel_use(end), late_bursts});
    }

    std::string timeline() const override
    {
        return d_parts.run->timeline(d_parts.run->end(), air().primary_users());
    }

    void set_timeline_span(double start_s, double end_s) override
    {
        d_parts.run->set_timeline_span(start_s, end_s);
    }

private:
    const air::VirtualAir& air() const { return air_of(*d_parts.air); }

    Parts d_parts;
};

} // namespace

std::shared_ptr<Loopback> Loopback::make(const settings& settings, const Outputs& outputs)
{
    return gnuradio::make_block_sptr<LoopbackImpl>(LoopbackImpl::Parts(settings, outputs));
}

} // namespace gr::mcdmac
