#pragma once

#include "phy/bank/channel_filter.h"
#include "phy/bank/impulse_blanker.h"
#include "phy/bank/mirror_watch.h"

#include <cstdint>
#include <functional>

namespace gr::mcdmac::phy {

// The next stretch of every stream. Valid only during the call that is given it.
struct ChannelBlock {
    std::int64_t first = 0; // channel samples since the start or the last reset
    std::size_t count = 0;
    const Sample* const* streams = nullptr;
    bool damaged = false;    // some of its wide samples were invalid
    int mirrored_frames = 0; // control frames with I and Q swapped that ended in it

    std::int64_t end() const { return first + static_cast<std::int64_t>(count); }
};

// Which streams of a block anyone will read. The last is the CCC, where that is in the band,
// and its backups count as part of it.
enum class Demand { none, last_stream, all };

struct ChannelizerCounters {
    std::uint64_t clipped_samples = 0; // I or Q at full scale or beyond
    std::uint64_t invalid_samples = 0; // NaN, infinite or huge, and taken as zero
    std::uint64_t blanked_samples = 0; // part of an impulse, and taken as zero
};

// The centres that a listening node needs: each data channel, the backup control channels from the
// last to the first, then the reference for the noise. That is the CCC; or, if the CCC is outside
// the band, an unused stretch; or else missing.
std::vector<double> listening_centers_hz(const Band& band);

// Splits a wide stream into channels, each sampled at its width, with a gain of 1 and no delay:
// channel sample k has the time of wide sample k * sample_rate / width. Each comes out within
// channelizer_latency_s(), and does not depend on how the input is cut into calls. Impulses are
// blanked first.
class Channelizer
{
public:
    using Sink = std::function<void(const ChannelBlock&)>;
    // Asked before each block is made, whose other streams then hold stale samples.
    using Asker = std::function<Demand(const ChannelBlock&)>;

    // Both throw InputError for a band that the bank cannot serve, or a centre outside it.
    explicit Channelizer(const Band& band) : Channelizer(band, listening_centers_hz(band)) {}
    Channelizer(const Band& band, const std::vector<double>& centers_hz);

    // Without one, every stream is made.
    void set_asker(Asker asker) { d_asker = std::move(asker); }

    // Calls the sink for each block that these samples complete.
    void push(const Sample* samples, std::size_t count, const Sink& sink);
    // At the end of the input: puts out the rest in shorter blocks, and resets.
    void flush(const Sink& sink);
    // After a gap: the next wide sample has the time of channel sample 0.
    void reset();

    std::size_t streams() const { return d_filters.size(); }
    std::size_t block_samples() const { return d_plan.hop(); }
    std::size_t samples_awaited() const { return d_wide.size() - d_filled; } // for the next block
    const ChannelizerCounters& counters() const { return d_counters; }

private:
    void sanitise(std::size_t first, std::size_t count);
    bool serves_in_place(const Sample* wide);
    const Sample* measured_copy();
    const Sample* blank_impulses(const Sample* wide);
    void make_streams(const Sample* wide, Demand demand, ChannelBlock& block);
    void emit_block(const Sample* wide, std::size_t count, const Sink& sink);

    BankPlan d_plan;
    Fft d_wide_fft;
    Fft d_channel_fft;
    std::vector<ChannelFilter> d_filters;
    std::optional<MirrorWatch> d_mirror; // if the last stream is the CCC
    std::size_t d_control_streams = 1;
    Asker d_asker;
    AlignedSamples d_wide;
    ImpulseBlanker d_blanker;
    AlignedSamples d_blanked;
    AlignedSamples d_wide_bins;
    AlignedSamples d_channel_bins;
    std::vector<AlignedSamples> d_outputs;
    std::vector<const Sample*> d_streams;
    std::size_t d_filled = 0;        // of d_wide
    std::size_t d_damaged_until = 0; // in d_wide
    std::int64_t d_position = 0;
    ChannelizerCounters d_counters;
};

} // namespace gr::mcdmac::phy
