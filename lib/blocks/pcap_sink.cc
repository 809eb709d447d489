#include "blocks/guarded_block.h"
#include "blocks/messages/report_batch.h"
#include "node/addressing.h"
#include "scenario/settings_access.h"
#include "traffic/capture.h"

#include <gnuradio/mcdmac/pcap_sink.h>

namespace gr::mcdmac {
namespace {

class PcapSinkBlock final : public pcap_sink, public GuardedBlock
{
public:
    PcapSinkBlock(const Scenario& scenario, const std::string& path, int id)
        : gr::block("pcap_sink", no_streams(), no_streams()), d_path(path),
          d_inputs(scenario.inputs), d_id(checked_node_id(id)),
          d_writer(std::in_place, path, d_inputs)
    {
        add_input("frames", [this](const pmt::pmt_t& message) {
            traffic::capture(*d_writer, read_frame(message, max_data_channels), d_id);
            count("frames");
        });
    }

    bool start() override
    {
        attempt([this] {
            if (!d_writer)
                d_writer.emplace(d_path, d_inputs);
        });
        return GuardedBlock::start();
    }

    bool stop() override
    {
        attempt([this] { d_writer->close(); });
        d_writer.reset();
        return GuardedBlock::stop();
    }

private:
    std::string d_path;
    std::vector<std::string> d_inputs;
    mac::NodeId d_id;
    std::optional<traffic::PcapWriter> d_writer;
};

} // namespace

pcap_sink::sptr pcap_sink::make(const settings& settings, const std::string& path, int id)
{
    return gnuradio::make_block_sptr<PcapSinkBlock>(scenario_of(settings), path, id);
}

} // namespace gr::mcdmac
