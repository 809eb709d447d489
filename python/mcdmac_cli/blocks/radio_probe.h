#pragma once

#include "blocks/guarded_block.h"
#include "common/band.h"
#include "common/units.h"
#include "phy/fft/fft.h"

#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

// Measures a radio for `doctor`. Every few milliseconds it notes when a sample reached the host
// and the power on each channel. Given a lead, it also answers that sample with a timed burst of
// zeros, and counts from the sink's `async_msgs` how many were `on_time` and how many `late`.
class RadioProbe final : public GuardedBlock
{
public:
    struct Note {
        double device_s;
        double host_s;             // by the monotonic clock
        std::vector<double> power; // the CCC, then the data channels; full scale is 1
    };

    // `rate_hz` is what the radio really runs at.
    RadioProbe(const settings& settings, double rate_hz, bool sends);
    ~RadioProbe() override;

    // Sends that many more bursts, each timed `lead_s` after the sample that it answers.
    void answer(int bursts, double lead_s);
    std::vector<Note> take_notes();

    void forecast(int outputs, gr_vector_int& required) override;
    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    void count_event(const pmt::pmt_t& message);
    std::vector<double> channel_powers(const gr_complex* samples);
    void measure_level(const gr_complex* samples, int count);
    int send_answer(Nanos time, gr_complex* out);

    Band d_band;
    std::vector<float> d_window;
    phy::Fft d_fft;
    std::vector<gr_complex> d_windowed;
    std::vector<gr_complex> d_bins;

    Nanos d_tagged_time = 0;
    std::uint64_t d_tagged_item = 0;
    std::uint64_t d_next_note = 0;
    std::uint64_t d_clipped = 0;
    float d_peak = 0;
    std::complex<double> d_sum;

    std::mutex d_mutex;
    std::vector<Note> d_notes;
    int d_answers_left = 0;
    Nanos d_lead = 0;
};

} // namespace gr::mcdmac
