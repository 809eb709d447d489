#include "../scratch_folder.h"

#include <gnuradio/mcdmac/aggregate_receiver.h>
#include <gnuradio/mcdmac/aggregating_transmitter.h>
#include <gnuradio/mcdmac/ccc_engine.h>
#include <gnuradio/mcdmac/ccc_receiver.h>
#include <gnuradio/mcdmac/channelizer.h>
#include <gnuradio/mcdmac/dcul_manager.h>
#include <gnuradio/mcdmac/energy_detector.h>
#include <gnuradio/mcdmac/medium.h>
#include <gnuradio/mcdmac/node.h>
#include <gnuradio/mcdmac/pcap_sink.h>
#include <gnuradio/top_block.h>
#include <gtest/gtest.h>

#include <future>

// In C++, so that ThreadSanitizer can watch every thread that a flowgraph of ours has.
namespace gr::mcdmac {
namespace {

ccc_engine::sptr wire_single_blocks(gr::top_block& top, const settings& shared,
                                    const medium::sptr& air, const pcap_sink::sptr& capture)
{
    const auto bank = channelizer::make(shared);
    const auto detector = energy_detector::make(shared);
    const auto manager = dcul_manager::make(shared, 1);
    const auto transmitter = aggregating_transmitter::make(shared);
    auto engine = ccc_engine::make(shared, 1);
    top.connect(air, 0, bank, 0);
    for (const gr::block_sptr& receiver : std::vector<gr::block_sptr>{
             detector, ccc_receiver::make(shared), aggregate_receiver::make(shared)}) {
        top.connect(bank, 0, receiver, 0);
        top.msg_connect(receiver, "reports", manager, "reports");
    }
    top.msg_connect(manager, "events", engine, "events");
    top.msg_connect(engine, "plan", detector, "plan");
    for (const char* port : {"control_bursts", "data_bursts"})
        top.msg_connect(engine, port, transmitter, "bursts");
    top.connect(transmitter, 0, air, 0);
    top.msg_connect(engine, "promise", air, "promise");
    top.msg_connect(manager, "frames", capture, "frames");
    top.msg_connect(engine, "frames", capture, "frames");
    return engine;
}

// At 20 MS/s the Node demodulates on a second thread.
TEST(TwoNodes, SingleBlocksSendAFileToANodeWhileAnotherThreadWatches)
{
    const testing::ScratchFolder folder;
    const std::string content(50'000, 'x');
    const settings shared = settings::from_file(folder.write("pair.yaml", R"(
        band: {sample_rate_hz: 20e6, data_channels: 2}
        mac: {slot_s: 0.1}
        duration_s: 0.45
        nodes: [{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]
        flows: [{from: 1, to: 2, save_as: saved, file: )" + folder.write("sent", content) +
                                                                              "}]"));
    const auto top = gr::make_top_block("two_nodes");
    const auto air = medium::make(shared);
    const auto capture = pcap_sink::make(shared, folder.path("1.pcap"), 1);
    const auto sender = wire_single_blocks(*top, shared, air, capture);
    const auto receiver = node::make(shared, 2);
    top->connect(air, 1, receiver, 0);
    top->connect(receiver, 0, air, 1);
    top->msg_connect(receiver, "promise", air, "promise");

    auto running = std::async(std::launch::async, [&] { top->run(); });
    while (running.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
        EXPECT_EQ(receiver->failure() + sender->failure(), "");
        EXPECT_EQ(receiver->counters().at("late_bursts") + sender->counters().at("late_bursts"), 0);
        EXPECT_NE(receiver->report().find("\"flows\""), std::string::npos);
    }
    EXPECT_EQ(folder.read("saved"), content);
    EXPECT_GT(folder.read("1.pcap").size(), content.size());
}

} // namespace
} // namespace gr::mcdmac
