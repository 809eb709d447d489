#pragma once

#include "mac/frames/frames.h"
#include "mac/reports.h"

// What the Listener passes on to the Engine.
namespace gr::mcdmac::mac {

// What a control frame tells of the control channels, in a network with backups.
struct ControlNews {
    NodeId from = 0;
    int heard_on = 0; // a control_number()
    ControlSet taken = 0;
};

// A well-formed frame of this network from another node. One on a backup is given as it would have
// been heard on the CCC.
struct RxFrame {
    Signal signal;
    std::shared_ptr<const Frame> frame;
    double gain = 0;      // received power over the noise: on the CCC, equation 2
    Nanos clock_lead = 0; // how far the sender's clock was ahead
    std::optional<ControlNews> news{};
};

// A frame on a data channel failed its CRC.
struct CrcError {
    Signal signal;
};

// A sensing period has given its verdicts.
struct SensingDone {
    Nanos time = 0;
    std::vector<float> power{}; // the mean of its windows'
};

// With cycles, or with backup control channels, every window is passed on.
struct WindowSensed {
    Nanos time = 0;
    SensingWindow window;
    bool ends_period = false;          // in place of a SensingDone
    std::vector<float> period_power{}; // its `power`, with bursts
};

// This Hello must be sent to a neighbour.
struct HelloDue {
    Nanos time = 0;
    NodeId peer = 0;
    Hello hello;
    bool is_awaited = false;           // the neighbour's frame was for this node
    std::optional<ControlNews> news{}; // of the frame that calls for it
};

using Event = std::variant<Carrier, RxFrame, CrcError, SensingDone, WindowSensed, HelloDue>;

inline Nanos time_of(const Event& event)
{
    return std::visit(
        [](const auto& what) -> Nanos {
            using What = std::decay_t<decltype(what)>;
            if constexpr (std::is_same_v<What, RxFrame> || std::is_same_v<What, CrcError>)
                return what.signal.time.end;
            else
                return what.time;
        },
        event);
}

// Whether the View may differ from what it was before the event.
inline bool changes_view(const Event& event)
{
    if (const auto* sensed = std::get_if<WindowSensed>(&event))
        return sensed->ends_period;
    const auto* heard = std::get_if<RxFrame>(&event);
    return heard ? heard->signal.channel == control_channel || heard->clock_lead > 0
                 : std::holds_alternative<SensingDone>(event);
}

} // namespace gr::mcdmac::mac
