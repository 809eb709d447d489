#pragma once

#include "node/client.h"
#include "node/counters.h"
#include "scenario/scenario.h"
#include "traffic/byte_pipe.h"

#include <functional>
#include <memory>

namespace gr::mcdmac::traffic {

// Carries a stream of bytes to one peer and another from it, whole or with a stated failure. The
// MAC repeats and orders the packets. This adds the stream's end, and a window, so that a slow
// reader holds the far writer back.
class ByteStreams final : public NodeClient
{
public:
    // What the receiver may have to hold.
    static constexpr std::size_t window_bytes = 1 << 20;

    struct Ends {
        std::optional<mac::NodeId> peer;    // without one, the first node that sends
        std::shared_ptr<BytePipe> outgoing; // null: it sends none
        std::shared_ptr<BytePipe> incoming; // null: it refuses any; else of window_bytes
    };
    using Log = std::function<void(const std::string&)>;

    // Throws InputError if it is to send and has no peer.
    ByteStreams(const Scenario& scenario, Ends ends, Log warn);

    void started(mac::NodeId id, Nanos now, const mac::View& view) override;
    void offer(mac::Engine& engine, Nanos now) override;
    Nanos next_offer() const override { return d_next_poll; }
    void delivered(const mac::Delivery& delivery) override;
    void reported(const mac::Outcome& outcome) override;

    // A stream that cannot move then fails. Otherwise it waits, since its peer may yet come.
    void give_up_when_stalled() { d_gives_up = true; }
    // The node has ended. A stream that has not is a failure.
    void cut_off();

    bool exist() const { return d_ends.outgoing || d_ends.incoming; }
    bool have_ended() const { return !d_sending && !d_receiving && d_queued == 0; }
    const std::string& failure() const { return d_failure; }
    Counters counters() const;

private:
    enum class Kind : std::uint8_t { bytes, last_bytes, taken, all_taken, refused };

    static mac::Packet packet(mac::NodeId to, Kind kind, std::uint64_t position);
    void send_bytes(mac::Engine& engine);
    void answer(mac::Engine& engine);
    void watch_progress(Nanos now);
    void take_bytes(const mac::Delivery& delivery, std::uint64_t position, bool last);
    void take_answer(Kind kind, std::uint64_t position);
    void fail_sending(const std::string& cause);
    void fail_receiving(const std::string& cause);
    std::string peer_name() const;

    Ends d_ends;
    Log d_warn;
    bool d_has_port;
    std::size_t d_most_queued;
    Nanos d_poll_period;
    Nanos d_patience;
    Nanos d_next_poll = never;
    bool d_gives_up = false;
    std::string d_failure;

    std::size_t d_queued = 0; // packets for the peer in the MAC's queue
    Nanos d_moved_at = 0;
    bool d_told_of_stall = false;

    bool d_sending;
    bool d_sent_last = false;
    std::uint64_t d_sent = 0;
    std::uint64_t d_acknowledged = 0;
    std::uint64_t d_taken_by_peer = 0;

    bool d_receiving;
    bool d_received_last = false;
    std::uint64_t d_received = 0;
    std::uint64_t d_told_taken = 0;
    std::optional<mac::NodeId> d_to_refuse;
};

} // namespace gr::mcdmac::traffic
