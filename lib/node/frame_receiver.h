#pragma once

#include "common/worker.h"
#include "node/channel_reader.h"
#include "node/interval_queue.h"
#include "node/receive_plan.h"
#include "phy/modem/demodulator.h"

namespace gr::mcdmac {

// Demodulates all the control channels, or all the data channels, and reports their frames.
class FrameReceiver : public ChannelReader
{
public:
    void publish() override;
    Counters counters() const final;

protected:
    FrameReceiver(const Band& band, ReportSource source, Callbacks callbacks);

    // Takes the next samples of each of its channels, and reports the frames that end in them.
    void demodulate(const phy::Sample* const* streams, std::size_t count);
    // Abandons the frames in progress. The next samples will begin at `position`.
    void skip_to(std::int64_t position);
    void count_mirrored(int frames) { d_mirrored_frames += frames; }
    bool carrier_busy(std::size_t index) const { return d_demodulators[index].busy(); }
    int channel_of(std::size_t index) const;
    std::size_t channels() const { return d_demodulators.size(); }
    // For PhyFrame::noise.
    virtual double own_noise(std::size_t /*index*/) const { return 0; }

private:
    bool d_is_control;
    bool d_warned = false;
    std::uint64_t d_mirrored_frames = 0;
    std::vector<phy::Demodulator> d_demodulators;
    phy::DemodulatorReports d_found;
    std::vector<PhyFrame> d_frames;
};

// Also reports their carriers.
class CccReceiver final : public FrameReceiver
{
public:
    CccReceiver(const Band& band, bool control_radio, Callbacks callbacks);

private:
    phy::Demand wants(const phy::ChannelBlock&) override { return phy::Demand::last_stream; }
    std::int64_t read(const phy::ChannelBlock& block, bool is_wanted) override;
    void interrupt() override;
    double own_noise(std::size_t index) const override;

    std::size_t d_stream;
    bool d_control_radio;
    std::vector<std::deque<float>> d_idle_powers; // of each channel's latest blocks
};

// Skips the node's own bursts, since a radio hears itself.
class AggregateReceiver final : public FrameReceiver
{
public:
    // A worker, which must outlive it, demodulates while the caller goes on to the next block.
    AggregateReceiver(const Band& band, Callbacks callbacks, Worker* worker = nullptr);

    void add_own_burst(Interval time) { d_sending.add(time); }
    void follow(const ReceivePlan& plan);
    // Skips all but the times at which the plans expect the peer.
    void listen_only_when_expected(bool only) { d_only_expected = only; }

    void publish() override;

private:
    phy::Demand wants(const phy::ChannelBlock& block) override;
    std::int64_t read(const phy::ChannelBlock& block, bool is_wanted) override;
    void interrupt() override;
    void post_to_worker(const phy::ChannelBlock& block);
    void await_worker() const;

    Worker* d_worker;
    IntervalQueue d_sending;
    IntervalQueue d_expected;
    bool d_only_expected = false;
    bool d_skipped = false;
};

} // namespace gr::mcdmac
