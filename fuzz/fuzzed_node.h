#pragma once

#include "mac/engine.h"
#include "mac/listener.h"
#include "require.h"

#include <algorithm>
#include <map>

namespace gr::mcdmac::mac {

using Air = std::multimap<Nanos, std::pair<NodeId, Reception>>; // by end, with the sender

// What a node's detector finds.
struct HeardUser {
    std::uint8_t channels = 0; // a bit for each; control channels from the top down
    std::uint8_t on_ms = 0;    // at the start of each period
    std::uint8_t off_ms = 0;
    float level = 0; // over the threshold; if it is under 1, the detector does not say

    bool is_on(std::size_t channel, Nanos time) const
    {
        return contains(channels, channel) && on_ms > 0 &&
               time / millisecond % (on_ms + off_ms) < on_ms;
    }
};

// A MAC with a perfect detector, which checks all that the MAC does.
class FuzzedNode : public Output
{
public:
    FuzzedNode(const Params& params, const Identity& identity, Nanos start, Air& air)
        : d_params(params), d_id(identity.id), d_air(air), d_listener(params, identity, start),
          d_engine(params, identity, start, d_listener.view(), *this), d_now(start),
          d_sensed_until(start), d_last_window{{}, 1, std::vector<bool>(params.data_hz.size())}
    {
    }

    Nanos next_time() const { return std::min(d_engine.next_timer(), next_window().end); }

    void run_until(Nanos now)
    {
        if (const Interval window = next_window(); window.end <= now)
            sense(window);
        d_engine.advance(d_now = now);
        require(d_engine.queued() == d_unsettled, "each packet is queued, or was reported once");
    }

    template <class Report>
    void take(Nanos time, const Report& report)
    {
        d_engine.advance(d_now = std::max(d_now, time - 1));
        if (const auto event = d_listener.take(report))
            d_engine.observe(*event);
    }

    // Just before the reports of this time.
    void submit(Nanos time, Packet packet)
    {
        d_engine.advance(d_now = std::max(d_now, time - 1));
        ++d_unsettled;
        d_engine.submit(std::move(packet));
    }

    void hear_user(HeardUser user) { d_user = user; }
    bool has_delivered() const { return d_delivered; }

    void transmit(Burst burst) override
    {
        require(burst.time.start >= d_free_from, "bursts are in order and apart");
        d_free_from = burst.time.end + d_params.burst_gap;
        if (const ChannelWatch* watch = d_engine.watch())
            check_harmless(burst, *watch);
        if (!d_params.backup_hz.empty())
            check_control(burst);
        std::map<int, double> powers;
        for (BurstFrame& frame : burst.frames) {
            require(frame.bytes.size() <= d_params.framing.max_bytes, "a frame fits the PHY");
            powers[frame.channel] = frame.power;
            const double snr = 1000 * frame.power;
            const Signal signal{frame.time, frame.channel, snr, snr};
            d_air.insert({frame.time.end, {d_id, {signal, true, std::move(frame.bytes), nullptr}}});
        }
        double total = 0;
        for (const auto& [channel, power] : powers)
            total += power;
        require(total <= 1 + 1e-5, "a burst keeps to P_max");
    }
    void deliver(Delivery delivery) override
    {
        require(delivery.bytes.size() <= max_packet_bytes, "no packet is oversize");
        d_delivered = true;
    }
    void report(const Outcome& outcome) override
    {
        d_unsettled -= outcome.status != TxStatus::accepted;
    }
    void granted(const Transmission& transmission) override
    {
        require(d_engine.watch() ||
                    transmission.time.end - transmission.time.start <= d_params.slot,
                "a burst's transmission fits a slot");
    }

private:
    Interval next_window() const
    {
        const Nanos after = std::max(d_now, d_sensed_until);
        if (const ChannelWatch* watch = d_engine.watch())
            return watch->grid().quiet_window(after);
        constexpr Nanos length = 3 * millisecond; // one fills the sensing period
        Nanos start = d_listener.view().clock.sensing_at(after).start + millisecond;
        start += start + length > after ? 0 : d_params.slot;
        return {start, start + length};
    }

    void sense(Interval time)
    {
        SensingWindow window{time, 1, {}, false, {}, d_engine.watch() != nullptr};
        for (std::size_t channel = 0; channel < d_params.data_hz.size(); ++channel) {
            window.busy.push_back(d_user.is_on(channel, time.start));
            if (d_user.level >= 1)
                window.level.push_back(window.busy.back() ? d_user.level : 0.5F);
        }
        for (std::size_t number = 0;
             !d_params.backup_hz.empty() && number <= d_params.backup_hz.size(); ++number)
            window.control_level.push_back(d_user.is_on(7 - number, time.start) ? d_user.level
                                                                                : 0.5F);
        d_engine.advance(d_now = std::max(d_now, time.end - 1));
        count_loud_windows(window);
        // A node's own frame on the CCC, or one committed before its clock jumped, deafens it.
        if (!sends_during(time))
            d_last_window = window;
        take(time.end, window);
        d_sensed_until = time.end;
    }

    void count_loud_windows(const SensingWindow& window)
    {
        for (std::size_t number = 0; number < window.control_level.size(); ++number)
            d_loud_since.at(number) = window.control_level[number] >= 3
                                          ? std::min(d_loud_since.at(number), window.time.start)
                                          : never;
    }

    // A jump of the clock may put off a sensing period, but then nothing is sent for long.
    void check_control(const Burst& burst) const
    {
        const int channel = burst.frames.at(0).channel;
        require(!is_control_channel(channel) ||
                    d_loud_since.at(control_number(channel)) > burst.time.start - 3 * d_params.slot,
                "a control channel with a plain user is left");
    }

    bool sends_during(Interval time) const
    {
        return std::any_of(d_sent.begin(), d_sent.end(), [&](const Interval& burst) {
            return burst.start < time.end && time.start < burst.end;
        });
    }

    // Whatever a peer says, a node keeps the gaps and its own verdicts.
    void check_harmless(const Burst& burst, const ChannelWatch& watch)
    {
        const Interval padded{burst.time.start - d_params.framing.lead,
                              burst.time.end + d_params.framing.tail};
        if (d_params.radios == 1 || !is_control_channel(burst.frames.at(0).channel))
            d_sent.push_back(padded);
        for (const BurstFrame& frame : burst.frames) {
            if (is_control_channel(frame.channel))
                continue;
            require(watch.grid().quiet_window(padded.start).start >= padded.end,
                    "no data channel is used in a gap");
            const bool is_clearly_busy = d_last_window.busy.at(frame.channel) &&
                                         !d_last_window.level.empty() &&
                                         d_last_window.level[frame.channel] >= 2;
            require(!is_clearly_busy, "nothing is sent over a user that the last window showed");
            require(padded.end - d_last_window.time.start <= 30 * millisecond,
                    "nothing is sent 30 ms after the last window");
        }
    }

    const Params& d_params;
    NodeId d_id;
    Air& d_air;
    Listener d_listener;
    Engine d_engine;
    Nanos d_now;
    Nanos d_sensed_until;
    Nanos d_free_from = 0;
    HeardUser d_user;
    SensingWindow d_last_window;
    std::vector<Interval> d_sent;                           // by the radio that senses
    std::array<Nanos, 3> d_loud_since{never, never, never}; // on each control channel
    std::size_t d_unsettled = 0;
    bool d_delivered = false;
};

} // namespace gr::mcdmac::mac
