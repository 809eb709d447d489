#pragma once

#include "common/units.h"
#include "node/counters.h"
#include "phy/bank/channelizer.h"

namespace gr::mcdmac {

inline Nanos duration_of(std::int64_t samples, double rate_hz)
{
    return std::llround(static_cast<double>(samples) * (1e9 / rate_hz));
}

// As radio_band(). Throws InputError if the CCC lies outside it.
Band band_with_ccc(const Band& band, bool control_radio);

// Whatever takes the filter bank's blocks.
class ChannelSink
{
public:
    virtual ~ChannelSink() = default;

    // Comes before the first block, and before the first after each break.
    virtual void restart(Nanos start, bool virtual_time) = 0;
    // Which streams of the next block it will read.
    virtual phy::Demand demand(const phy::ChannelBlock& /*block*/) { return phy::Demand::all; }
    virtual void take(const phy::ChannelBlock& block) = 0;
    // The samples have ended.
    virtual void break_off() = 0;
    // Passes on what the blocks so far have given.
    virtual void publish() {}
};

// One radio's samples on their way in: keeps their device time, and splits them into channels.
class TimedChannelizer
{
public:
    // The sinks must outlive it. Throws InputError for a band that the filter bank cannot serve.
    TimedChannelizer(const Band& band, Nanos turnaround, std::vector<ChannelSink*> sinks);
    TimedChannelizer(const TimedChannelizer&) = delete;

    // The time of the next sample. One that does not continue the stream is a break.
    void set_time(Nanos time);
    // Before the first sample: the air is simulated, so the node is to be repeatable.
    void use_virtual_time() { d_virtual_time |= d_samples == 0; }
    void push(const phy::Sample* samples, std::size_t count);
    // At the end of the samples. Should more come, time carries on.
    void flush();

    double sample_rate_hz() const { return d_rate_hz; }
    long samples_in_block() const { return d_samples_in_block; }
    // Fewer would complete no block, and so are not worth a call.
    long samples_awaited() const { return static_cast<long>(d_bank.samples_awaited()); }
    Counters counters() const;

private:
    phy::Demand demand(const phy::ChannelBlock& block) const;
    void distribute(const phy::ChannelBlock& block);
    void publish();

    double d_rate_hz;
    phy::Channelizer d_bank;
    phy::Channelizer::Sink d_distribute = [this](const auto& block) { distribute(block); };
    std::vector<ChannelSink*> d_sinks;
    long d_samples_in_block;
    long d_most_unpublished; // blocks
    long d_unpublished = 0;

    Nanos d_start = 0;
    std::int64_t d_since_start = 0;
    std::int64_t d_samples = 0;
    std::uint64_t d_breaks = 0;
    bool d_virtual_time = false;
};

} // namespace gr::mcdmac
