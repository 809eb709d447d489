#pragma once

#include "blocks/guarded_block.h"
#include "blocks/node_options.h"
#include "node/addressing.h"
#include "node/ccc_engine.h"

namespace gr::mcdmac {

// A block that takes packets from outside to a CccEngine, on `send`, `received` and `dropped`.
class PacketBlock : virtual public GuardedBlock, protected mac::Output
{
protected:
    explicit PacketBlock(const NodeOptions& options);

    virtual CccEngine& engine() = 0;
    // In the run's time, which never steps.
    virtual Nanos elapsed() const = 0;
    void log_all_drops();

private:
    void send(const pmt::pmt_t& message);
    void send_from_host(HostFraming framing, Bytes packet);
    void drop(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason);

    void deliver(mac::Delivery delivery) override;
    void report(const mac::Outcome& outcome) override;

    int d_id;
    Addressing d_addressing;
    std::optional<HostFraming> d_host;
    std::uint64_t d_flow_salt; // so that no two flows collide in every run
    EthernetTable d_ethernet;
    std::map<std::string, std::uint64_t> d_drops; // by reason

    pmt::pmt_t d_received_port = add_output("received");
    pmt::pmt_t d_dropped_port = add_output("dropped");
};

} // namespace gr::mcdmac
