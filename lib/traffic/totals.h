#pragma once

#include "traffic/control_log.h"
#include "traffic/delay_log.h"
#include "traffic/flow_key.h"
#include "traffic/packet_account.h"

// What the ledger adds up to, and the report is made from.
namespace gr::mcdmac::traffic {

struct FileState {
    bool finished = false;
    std::uint64_t bytes = 0; // the most that have arrived in a row from the start
    std::string error;
};

// How far one node got with another, as far as the ledger has seen.
struct Attempts {
    mac::NodeId from = 0;
    mac::NodeId to = 0;
    std::uint64_t requests = 0;
    std::uint64_t replies = 0;  // sent by the other, heard or not
    std::uint64_t refusals = 0; // heard
    mac::CtsVerdict last_refusal{};
    std::uint64_t confirmations = 0;
    bool sent_packets = false;
    bool delivered_any = false; // of any flow between the two
};

struct FlowTotals {
    FlowKey key;
    const FlowSpec* spec = nullptr; // null for packets from outside the scenario
    PacketCounts packets;
    std::uint64_t payload_bytes = 0; // delivered
    // The flows between two nodes share their grants; airtime is split by the bytes delivered.
    double airtime_s = 0;
    double phy_rate_bps = 0;
    FileState file;
    Attempts attempts; // on the last hop that its packets reached
    DelayLog::Summary waiting;
    std::vector<mac::NodeId> relays; // with any, the figures are from end to end

    void add_hop(const FlowTotals& hop); // the next one
};

struct Totals {
    std::vector<FlowTotals> flows; // the scenario's in its order, then the others
    std::map<mac::FrameType, std::uint64_t> bursts;
    // Summed over nodes: on each data channel, and then on each control channel.
    std::vector<Nanos> sent_time;
    ControlLog::Summary control;

    double goodput_bps(Nanos duration) const;
};

} // namespace gr::mcdmac::traffic
