#include "node/frame_receiver.h"

#include "phy/modem/diagnosis.h"

#include <tuple>

namespace gr::mcdmac {

FrameReceiver::FrameReceiver(const Band& band, ReportSource source, Callbacks callbacks)
    : ChannelReader(band, source, std::move(callbacks)),
      d_is_control(source == ReportSource::control),
      d_demodulators(d_is_control ? band.control_channels() : band.data_hz.size())
{
}

// The control channels' streams end with the CCC's.
int FrameReceiver::channel_of(std::size_t index) const
{
    return static_cast<int>(index) - (d_is_control ? static_cast<int>(channels()) : 0);
}

void FrameReceiver::demodulate(const phy::Sample* const* streams, std::size_t count)
{
    for (std::size_t index = 0; index < channels(); ++index) {
        const int channel = channel_of(index);
        d_demodulators[index].push(streams[index], count, d_found);
        for (phy::ReceivedFrame& found : d_found.frames)
            d_frames.push_back({{time_at(found.start), time_at(found.end)},
                                channel,
                                found.rate,
                                found.power,
                                false,
                                found.snr,
                                found.intact,
                                std::move(found.bytes),
                                own_noise(index)});
        if (d_is_control)
            for (const phy::CarrierChange& change : d_found.carrier)
                report(mac::Carrier{time_at(change.position), change.busy, channel});
        d_found.frames.clear();
        d_found.carrier.clear();
    }
    std::sort(d_frames.begin(), d_frames.end(), [](const auto& left, const auto& right) {
        return std::tie(left.time.end, left.channel) < std::tie(right.time.end, right.channel);
    });
    for (PhyFrame& frame : d_frames)
        report(std::move(frame));
    d_frames.clear();
}

void FrameReceiver::skip_to(std::int64_t position)
{
    for (phy::Demodulator& demodulator : d_demodulators)
        demodulator.reset(position);
}

void FrameReceiver::publish()
{
    if (const phy::Diagnosis diagnosis =
            phy::diagnose(d_demodulators, width_hz(), d_mirrored_frames);
        diagnosis.is_fault() && !std::exchange(d_warned, true))
        warn(diagnosis.message());
    ChannelReader::publish();
}

Counters FrameReceiver::counters() const
{
    using Kept = phy::DemodulatorCounters;
    const auto total = [this](auto Kept::*field) {
        double sum = 0;
        for (const phy::Demodulator& demodulator : d_demodulators)
            sum += static_cast<double>(demodulator.counters().*field);
        return sum;
    };
    const phy::Diagnosis diagnosis = phy::diagnose(d_demodulators, width_hz(), d_mirrored_frames);
    return {{"frames", total(&Kept::frames)},
            {"bad_headers", total(&Kept::bad_headers)},
            {"bad_crcs", total(&Kept::bad_crcs)},
            {"abandoned_frames", total(&Kept::abandoned)},
            {"off_frequency", diagnosis.off_frequency},
            {"frequency_offset_hz", diagnosis.offset_hz},
            {"iq_swapped", diagnosis.iq_swapped},
            {"mean_power", total(&Kept::energy) / std::max(1.0, total(&Kept::samples))}};
}

CccReceiver::CccReceiver(const Band& band, bool control_radio, Callbacks callbacks)
    : FrameReceiver(band, ReportSource::control, std::move(callbacks)),
      d_stream(band.data_hz.size()), d_control_radio(control_radio), d_idle_powers(channels())
{
}

// No energy detector listens to a control radio, so its noise is measured here.
std::int64_t CccReceiver::read(const phy::ChannelBlock& block, bool /*is_wanted*/)
{
    constexpr std::size_t remembered_blocks = 127;
    demodulate(block.streams + d_stream, block.count);
    count_mirrored(block.mirrored_frames);
    for (std::size_t index = 0; d_control_radio && index < channels(); ++index) {
        std::deque<float>& powers = d_idle_powers[index];
        if (!carrier_busy(index) && !block.damaged)
            powers.push_back(phy::energy_of(block.streams[d_stream + index], block.count) /
                             static_cast<float>(block.count));
        if (powers.size() > remembered_blocks)
            powers.pop_front();
    }
    return block.end();
}

double CccReceiver::own_noise(std::size_t index) const
{
    std::vector<float> powers(d_idle_powers[index].begin(), d_idle_powers[index].end());
    if (powers.empty())
        return 0;
    const auto median = powers.begin() + powers.size() / 2;
    std::nth_element(powers.begin(), median, powers.end());
    return *median;
}

void CccReceiver::interrupt()
{
    for (std::size_t index = 0; index < channels(); ++index)
        if (carrier_busy(index))
            report(mac::Carrier{time_at(position()), false, channel_of(index)});
    skip_to(0);
}

AggregateReceiver::AggregateReceiver(const Band& band, Callbacks callbacks, Worker* worker)
    : FrameReceiver(band, ReportSource::data, std::move(callbacks)), d_worker(worker)
{
}

void AggregateReceiver::follow(const ReceivePlan& plan)
{
    for (const ReceivePlan::Burst& burst : plan.bursts)
        if (!burst.on_ccc)
            add_own_burst(burst.time);
    for (const Interval time : plan.expected)
        d_expected.add(time);
}

phy::Demand AggregateReceiver::wants(const phy::ChannelBlock& block)
{
    const Interval time = time_of(block);
    const bool sending = d_sending.overlaps(time);
    const bool expected = d_expected.overlaps(time);
    return !sending && (expected || !d_only_expected) ? phy::Demand::all : phy::Demand::none;
}

std::int64_t AggregateReceiver::read(const phy::ChannelBlock& block, bool is_wanted)
{
    if (!is_wanted) {
        d_skipped = true;
        return block.end();
    }
    if (std::exchange(d_skipped, false)) {
        await_worker();
        skip_to(block.first);
    }
    d_worker ? post_to_worker(block) : demodulate(block.streams, block.count);
    return block.end();
}

void AggregateReceiver::post_to_worker(const phy::ChannelBlock& block)
{
    std::vector<phy::Sample> copy;
    copy.reserve(channels() * block.count);
    for (std::size_t channel = 0; channel < channels(); ++channel)
        copy.insert(copy.end(), block.streams[channel], block.streams[channel] + block.count);
    d_worker->post([this, samples = std::move(copy), count = block.count] {
        std::vector<const phy::Sample*> streams(channels());
        for (std::size_t channel = 0; channel < channels(); ++channel)
            streams[channel] = samples.data() + channel * count;
        demodulate(streams.data(), count);
    });
}

void AggregateReceiver::await_worker() const
{
    if (d_worker)
        d_worker->wait();
}

void AggregateReceiver::publish()
{
    await_worker();
    FrameReceiver::publish();
}

void AggregateReceiver::interrupt()
{
    await_worker();
    d_sending.clear();
    skip_to(0);
}

} // namespace gr::mcdmac
