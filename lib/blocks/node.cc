#include "blocks/guests.h"
#include "blocks/shared_run.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/aggregating_transmitter.h>
#include <gnuradio/mcdmac/ccc_receiver.h>
#include <gnuradio/mcdmac/ccc_transmitter.h>
#include <gnuradio/mcdmac/channelizer.h>
#include <gnuradio/mcdmac/dcul_manager.h>

namespace gr::mcdmac {
namespace {

// A wider band at full load could take more than one slow core.
constexpr double most_rate_for_one_thread_hz = 16e6;

class Node final : public node
{
public:
    // The parts are made first: a hierarchical block whose constructor throws is never released.
    struct Parts {
        Parts(const settings& settings, const NodeOptions& options)
            : two_radios(settings.radios() == 2),
              hosts_data_receiver(settings.sample_rate_hz() <= most_rate_for_one_thread_hz),
              listening(std::make_shared<ListeningPlan>()),
              sensing(std::make_shared<SensingPlan>(mac_params(scenario_of(settings)))),
              engine(make_engine(settings, options, listening)),
              manager(make_manager(settings, options.id, sensing)),
              detector(make_guest_detector(settings, sensing, listening)),
              control_receiver(two_radios ? std::dynamic_pointer_cast<ChannelReader>(
                                                ccc_receiver::make(settings, true))
                                          : make_guest_ccc_receiver(settings)),
              data_receiver(make_planned_receiver(settings, listening, hosts_data_receiver)),
              wide_channelizer(make_host_channelizer(settings, guests())),
              control_channelizer(two_radios ? channelizer::make(settings, true) : nullptr),
              wide_transmitter(aggregating_transmitter::make(settings)),
              control_transmitter(two_radios ? ccc_transmitter::make(settings, true) : nullptr)
        {
        }

        std::vector<Guest> guests() const
        {
            std::vector<Guest> all{detector};
            if (!two_radios)
                all.push_back(control_receiver);
            if (hosts_data_receiver)
                all.push_back(data_receiver);
            return all;
        }

        bool two_radios;
        bool hosts_data_receiver;
        std::shared_ptr<ListeningPlan> listening;
        std::shared_ptr<SensingPlan> sensing;
        ccc_engine::sptr engine;
        dcul_manager::sptr manager;
        Guest detector;
        std::shared_ptr<ChannelReader> control_receiver;
        std::shared_ptr<ChannelReader> data_receiver;
        channelizer::sptr wide_channelizer;
        channelizer::sptr control_channelizer;
        aggregating_transmitter::sptr wide_transmitter;
        ccc_transmitter::sptr control_transmitter;
    };

    explicit Node(const Parts& parts)
        : gr::hier_block2("node", complex_streams(parts.two_radios ? 2 : 1),
                          complex_streams(parts.two_radios ? 2 : 1)),
          d_parts(parts)
    {
        connect_receivers();
        connect_transmitters();
        connect_ports();
    }

    std::map<std::string, double> counters() const override
    {
        std::map<std::string, double> all;
        for (const auto& [prefix, part] : watched())
            for (const auto& [name, value] : part->counters())
                all[name == "malformed_messages" ? name : prefix + name] += value;
        return all;
    }

    std::string failure() const override
    {
        for (const auto& [prefix, part] : watched())
            if (std::string cause = part->failure(); !cause.empty())
                return cause;
        return {};
    }

    std::string report() const override { return d_parts.engine->report(); }

private:
    // Each part, with what sets its counters apart. Those of equal name are added up.
    std::vector<std::pair<std::string, const monitored*>> watched() const
    {
        std::vector<std::pair<std::string, const monitored*>> parts{
            {"", d_parts.wide_channelizer.get()},
            {"", d_parts.detector.get()},
            {"ccc_", d_parts.control_receiver.get()},
            {"data_", d_parts.data_receiver.get()},
            {"", d_parts.manager.get()},
            {"", d_parts.engine.get()},
            {"tx_", d_parts.wide_transmitter.get()}};
        if (d_parts.two_radios) {
            parts.emplace_back("ccc_", d_parts.control_channelizer.get());
            parts.emplace_back("tx_", d_parts.control_transmitter.get());
        }
        return parts;
    }

    void connect_receivers()
    {
        connect(self(), 0, d_parts.wide_channelizer, 0);
        if (!d_parts.hosts_data_receiver)
            connect(d_parts.wide_channelizer, 0, d_parts.data_receiver, 0);
        if (d_parts.two_radios) {
            connect(self(), 1, d_parts.control_channelizer, 0);
            connect(d_parts.control_channelizer, 0, d_parts.control_receiver, 0);
        }
        msg_connect(d_parts.detector, "reports", d_parts.manager, "reports");
        msg_connect(d_parts.control_receiver, "reports", d_parts.manager, "reports");
        msg_connect(d_parts.data_receiver, "reports", d_parts.manager, "reports");
        msg_connect(d_parts.manager, "events", d_parts.engine, "events");
    }

    // With one radio both kinds of burst share a queue, which keeps them in time order.
    void connect_transmitters()
    {
        msg_connect(d_parts.engine, "data_bursts", d_parts.wide_transmitter, "bursts");
        connect(d_parts.wide_transmitter, 0, self(), 0);
        if (!d_parts.two_radios)
            return msg_connect(d_parts.engine, "control_bursts", d_parts.wide_transmitter,
                               "bursts");
        msg_connect(d_parts.engine, "control_bursts", d_parts.control_transmitter, "bursts");
        connect(d_parts.control_transmitter, 0, self(), 1);
    }

    void connect_ports()
    {
        // A message edge keeps its blocks, so with self() a node would own itself for ever.
        const gr::basic_block_sptr outside(gr::basic_block_sptr(), this);
        for (const char* port : {"send", "async_msgs"}) {
            message_port_register_hier_in(pmt::intern(port));
            msg_connect(outside, port, d_parts.engine, port);
        }
        message_port_register_hier_in(pmt::intern("gain_changed"));
        msg_connect(outside, "gain_changed", d_parts.detector, "gain_changed");
        for (const char* port : {"received", "dropped", "grant", "status", "promise"}) {
            message_port_register_hier_out(pmt::intern(port));
            msg_connect(d_parts.engine, port, outside, port);
        }
        message_port_register_hier_out(pmt::intern("dcul"));
        msg_connect(d_parts.manager, "dcul", outside, "dcul");
        message_port_register_hier_out(pmt::intern("frames"));
        msg_connect(d_parts.manager, "frames", outside, "frames");
        msg_connect(d_parts.engine, "frames", outside, "frames");
    }

    Parts d_parts;
};

} // namespace

node::sptr make_node(const settings& settings, const NodeOptions& options)
{
    return gnuradio::make_block_sptr<Node>(Node::Parts(settings, options));
}

node::sptr node::make(const settings& settings, int id, int destination, int ip_prefix_length)
{
    return make_node(settings, {id, destination, ip_prefix_length, std::nullopt});
}

} // namespace gr::mcdmac
