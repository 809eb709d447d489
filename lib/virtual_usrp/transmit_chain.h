#pragma once

#include "virtual_usrp/device_clock.h"
#include "virtual_usrp/shared_air.h"
#include "virtual_usrp/tuning.h"

#include <deque>
#include <optional>

namespace gr::mcdmac::virtual_usrp {

struct TransmitOptions {
    double buffer_s = 0.02;
    bool drop_whole_burst = false; // UHD's underflow_policy=next_burst
    // What a slow transmit/receive switch loses of each burst.
    double cut_head_s = 0;
    std::size_t cut_tail_samples = 0;
    std::size_t buffer_samples = 0; // in place of buffer_s, unless 0
    const Model* model = model_like("");
};

struct TransmitPacket {
    const WireSample* samples = nullptr;
    std::size_t count = 0;
    std::optional<Nanos> time;
    bool ends_burst = false;
};

struct TransmitEvent {
    enum class Code { burst_ack, late, underflow };

    Code kind;
    double air_s;
};

// One channel's transmit control, after that of the B200's FPGA. Packets leave in order; a late
// one is dropped; a packet's time counts only where it starts a burst or follows a fault.
// It has no thread: a packet's fate is known when it arrives, and reported when its time has come.
class TransmitChain
{
public:
    TransmitChain(const AirTime& air, const DeviceClock& clock, const Tuner& tuner, SampleRing ring,
                  ChannelCounters& counters, const TransmitOptions& options);

    // When the buffer will take another packet; may be in the past.
    double room_at_s();
    void send(const TransmitPacket& packet);

    std::optional<TransmitEvent> take_event();
    // No event is due before then, unless more is sent.
    double next_event_s() const;

private:
    enum class State { idle, sending, dropping };
    struct Queued {
        double end_s;
        double length_s;
    };

    void notice_underflow(double now_s);
    void report(TransmitEvent::Code kind, double air_s);
    void drop(const TransmitPacket& packet);
    void begin_emission(double start_s, const ChannelTuning& tuning);
    void emit(const TransmitPacket& packet);

    const AirTime& d_air;
    const DeviceClock& d_clock;
    const Tuner& d_tuner;
    SampleRing d_ring;
    ChannelCounters& d_counters;
    TransmitOptions d_options;

    Random d_jitter{1};
    State d_state = State::idle;
    bool d_between_bursts = true;
    RingSpan d_emission;
    double d_end_s = 0; // of all that has been accepted
    std::size_t d_head_to_cut = 0;
    std::deque<Queued> d_queued;
    double d_queued_s = 0;
    std::deque<TransmitEvent> d_events;
};

} // namespace gr::mcdmac::virtual_usrp
