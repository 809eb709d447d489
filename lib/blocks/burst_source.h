#pragma once

#include "blocks/guarded_block.h"
#include "blocks/messages/fields.h"
#include "common/units.h"
#include "phy/bank/burst_renderer.h"

#include <deque>

namespace gr::mcdmac {

// A transmitting block: it renders queued bursts into a tagged stream, a piece at a time.
class BurstSource : public GuardedBlock
{
public:
    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

protected:
    static constexpr std::size_t most_queued_bursts = 1024;

    explicit BurstSource(const Band& band);

    // `time` is that of the first frames. Throws InputError for frames that make no burst.
    void enqueue(std::optional<Nanos> time, std::vector<phy::OutgoingFrame> frames);
    static std::optional<Nanos> requested_time(const Fields& metadata);

private:
    struct Queued {
        std::optional<Nanos> time;
        std::vector<phy::OutgoingFrame> frames;
    };

    // Pieces start short, so that a burst is soon on its way, and double, so that they are few.
    static constexpr int first_piece_samples = 8192;

    void read_burst(const pmt::pmt_t& message);
    bool begin_next();

    Band d_band;
    phy::BurstRenderer d_renderer;
    std::deque<Queued> d_queue;
    std::size_t d_remaining = 0;
    int d_piece = first_piece_samples;
    Interval d_previous; // the last timed burst, padding included
};

} // namespace gr::mcdmac
