#pragma once

#include "node/ccc_engine.h"
#include "node/dcul_manager.h"
#include "node/frame_receiver.h"
#include "node/sensing_receiver.h"

namespace gr::mcdmac {

// A whole node: samples and packets go in, and bursts and packets come out, inside the call that
// causes them. It knows its own plans, so it measures and decodes only what they need.
class Node
{
public:
    // The output and the client must outlive it. A worker, if any, demodulates the data channels.
    // Throws InputError.
    Node(const Scenario& scenario, int id, mac::Output& output, NodeClient& client,
         const WarningLog& warning, std::unique_ptr<Worker> worker = nullptr);

    // Samples go in here: the wide band's, then with two radios the control radio's.
    const std::vector<TimedChannelizer*>& radios() const { return d_radios; }
    // Packets go in here.
    CccEngine& engine() { return d_engine; }
    void gain_changed() { d_sensing.gain_changed(); }
    // Other pairs' data is decoded only for a watcher of frames.
    void watch(DculManager::Watchers watchers);

    Counters counters() const;

private:
    void take(ReportBatch reports);

    DculManager d_manager;
    CccEngine d_engine;
    ChannelReader::Callbacks d_to_manager;
    SensingReceiver d_sensing;
    CccReceiver d_control;
    AggregateReceiver d_data;
    std::deque<TimedChannelizer> d_channelizers;
    std::vector<TimedChannelizer*> d_radios;
    std::unique_ptr<Worker> d_worker; // last, so that its jobs end before the parts do
};

} // namespace gr::mcdmac
