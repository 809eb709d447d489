#pragma once

#include "blocks/guarded_block.h"
#include "node/timed_channelizer.h"

#include <chrono>

namespace gr::mcdmac {

// A block whose stream inputs are radios: it reads their tags, and pushes their samples into a
// channelizer each. It needs a stream output, or the scheduler would not call it at their end.
class RadioBlock : virtual public GuardedBlock
{
public:
    void forecast(int outputs, gr_vector_int& required) override;

protected:
    static constexpr int most_blocks = 32; // of the filter bank, in one call

    void set_radios(const std::vector<TimedChannelizer*>& radios);
    // It then warns if it is given nothing, or a transmitter's bursts.
    void expect_a_radio() { d_warns_of_silence = d_warns_of_bursts = true; }
    bool have_radios_ended() const;
    // Takes what has come, and flushes a channelizer whose input has ended.
    void read_radios(const gr_vector_int& available, const gr_vector_const_void_star& in);

private:
    struct Input {
        TimedChannelizer* channelizer;
        bool flushed = false;
    };

    // How many samples wait there, and whether they are the last.
    std::pair<int, bool> waiting_at(int port) const;
    void watch_for_first_sample();
    void read_radio(int port, const gr_complex* samples, long count);
    void apply_tag(TimedChannelizer& radio, const gr::tag_t& found);

    std::vector<Input> d_radios;
    std::vector<gr::tag_t> d_tags;
    std::optional<std::chrono::steady_clock::time_point> d_waiting_since;
    bool d_warns_of_silence = false;
    bool d_warns_of_bursts = false;
};

} // namespace gr::mcdmac
