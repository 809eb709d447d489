#include "node/node.h"

#include "blocks/engine_block.h"
#include "blocks/radio_block.h"
#include "blocks/stream_ends.h"
#include "blocks/transmitter_block.h"
#include "blocks/watchers.h"
#include "scenario/settings_access.h"

#include <gnuradio/blocks/null_sink.h>

namespace gr::mcdmac {
namespace {

// A wider band at full load could take more than one slow core.
constexpr double most_rate_for_one_thread_hz = 16e6;
constexpr std::array burst_ports{"wide_radio", "control_radio"};

bool starts_late(const Scenario& scenario, int id)
{
    return std::any_of(scenario.nodes.begin(), scenario.nodes.end(),
                       [&](const NodeSpec& node) { return node.id == id && node.start_s > 0; });
}

// The Node object as a block. Nothing ever comes out of its stream output.
class NodeCoreBlock final : public EngineBlock, public RadioBlock
{
public:
    NodeCoreBlock(const Scenario& scenario, const NodeOptions& options, int radios)
        : gr::block("node_core", complex_streams(radios), complex_streams(1)),
          EngineBlock(scenario, options),
          d_node(scenario, options.id, *this, flows(), warning_log(),
                 scenario.band.sample_rate_hz > most_rate_for_one_thread_hz ? make_worker_thread()
                                                                            : nullptr)
    {
        set_radios(d_node.radios());
        if (!options.run && !options.host && !starts_late(scenario, options.id))
            expect_a_radio();
        add_input("gain_changed", [this](const pmt::pmt_t&) { d_node.gain_changed(); });
        add_output("dcul");
        publish_progress();
        refresh_counters();
    }

    bool start() override
    {
        set_radios(d_node.radios());
        d_node.watch(publishing_watchers(*this, params()));
        return GuardedBlock::start();
    }

    // The runtime asks after each call, and several times a second while no samples come. Gathering
    // the counters each time would take a twentieth of a node's time.
    void forecast(int outputs, gr_vector_int& required) override
    {
        if (const auto now = std::chrono::steady_clock::now(); now >= d_counters_due) {
            d_counters_due = now + std::chrono::milliseconds(10);
            refresh_counters();
        }
        RadioBlock::forecast(outputs, required);
    }

    int general_work(int /*outputs*/, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& /*out*/) override
    {
        const bool well = attempt([&] {
            read_radios(inputs, in);
            publish_progress();
        });
        return well && !have_radios_ended() ? 0 : WORK_DONE;
    }

private:
    CccEngine& engine() override { return d_node.engine(); }
    Counters part_counters() const override { return d_node.counters(); }

    void issue(mac::Burst burst, std::size_t radio) override
    {
        message_port_pub(d_burst_ports.at(radio), opaque_message(outgoing(std::move(burst))));
    }

    Node d_node;
    std::chrono::steady_clock::time_point d_counters_due;
    std::array<pmt::pmt_t, 2> d_burst_ports{add_output(burst_ports[0]), add_output(burst_ports[1])};
};

// The radios, and after them the byte stream if there is one.
gr::io_signature::sptr node_streams(std::size_t radios, bool has_bytes)
{
    std::vector<int> sizes(radios, sizeof(gr_complex));
    if (has_bytes)
        sizes.push_back(1);
    const auto count = static_cast<int>(sizes.size());
    return gr::io_signature::makev(count, count, sizes);
}

class NodeBlock final : public node
{
public:
    using Transmitters = std::vector<std::shared_ptr<TransmitterBlock>>;

    NodeBlock(const std::shared_ptr<NodeCoreBlock>& core, const Transmitters& transmitters,
              const NodeOptions& options)
        : gr::hier_block2("node", node_streams(transmitters.size(), options.stream_in != nullptr),
                          node_streams(transmitters.size(), options.stream_out != nullptr)),
          d_core(core), d_transmitters(transmitters)
    {
        connect(core, 0, gr::blocks::null_sink::make(sizeof(gr_complex)), 0);
        const auto radios = static_cast<int>(transmitters.size());
        if (options.stream_in)
            connect(self(), radios, make_stream_input(options.stream_in), 0);
        if (options.stream_out)
            connect(make_stream_output(options.stream_out), 0, self(), radios);
        for (int radio = 0; radio < radios; ++radio) {
            connect(self(), radio, core, radio);
            msg_connect(core, burst_ports.at(radio), transmitters[radio], "bursts");
            connect(transmitters[radio], 0, self(), radio);
        }
        // A message edge keeps its blocks, so with self() a node would own itself for ever.
        const gr::basic_block_sptr outside(gr::basic_block_sptr(), this);
        for (const char* port : {"send", "async_msgs", "gain_changed"}) {
            message_port_register_hier_in(pmt::intern(port));
            msg_connect(outside, port, core, port);
        }
        for (const char* port : {"received", "dropped", "grant", "status", "promise", "dcul",
                                 "frames", "neighbours"}) {
            message_port_register_hier_out(pmt::intern(port));
            msg_connect(core, port, outside, port);
        }
    }

    std::map<std::string, double> counters() const override
    {
        std::map<std::string, double> all = d_core->counters();
        for (const auto& transmitter : d_transmitters)
            for (const auto& [name, value] : transmitter->counters())
                all[name == "malformed_messages" ? name : "tx_" + name] += value;
        return all;
    }

    std::string failure() const override
    {
        std::string cause = d_core->failure();
        for (const auto& transmitter : d_transmitters)
            cause = cause.empty() ? transmitter->failure() : cause;
        return cause;
    }

    std::string report() const override { return d_core->flow_report(); }

private:
    std::shared_ptr<NodeCoreBlock> d_core;
    Transmitters d_transmitters;
};

} // namespace

// The parts are made first: a hierarchical block whose constructor throws is never released.
node::sptr make_node(const settings& settings, const NodeOptions& options)
{
    const Scenario& scenario = scenario_of(settings);
    const auto core =
        gnuradio::make_block_sptr<NodeCoreBlock>(scenario, options, settings.radios());
    NodeBlock::Transmitters transmitters{make_node_transmitter(scenario.band)};
    if (settings.radios() == 2)
        transmitters.push_back(make_node_transmitter(control_radio_band(scenario.band)));
    return gnuradio::make_block_sptr<NodeBlock>(core, transmitters, options);
}

node::sptr node::make(const settings& settings, int id, int destination, int ip_prefix_length,
                      bool stream_in, bool stream_out)
{
    constexpr std::size_t input_bytes = 1 << 18;
    NodeOptions options{id, destination, ip_prefix_length};
    if (stream_in)
        options.stream_in = std::make_shared<traffic::BytePipe>(input_bytes);
    if (stream_out)
        options.stream_out =
            std::make_shared<traffic::BytePipe>(traffic::ByteStreams::window_bytes);
    return make_node(settings, options);
}

} // namespace gr::mcdmac
