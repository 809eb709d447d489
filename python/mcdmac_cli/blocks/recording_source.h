#pragma once

#include "blocks/guarded_block.h"
#include "recording/reader.h"
#include "recording/resampler.h"

namespace gr::mcdmac {

// Plays a recording once. Its counters `samples` and `total_samples` give the progress.
class RecordingSource final : public GuardedBlock
{
public:
    static recording::Description describe(const std::string& path, const std::string& raw_format);
    static std::string datatype_of(const recording::Description& description);

    // I and Q are swapped first; the rest is as for a Resampler. Throws InputError.
    RecordingSource(const recording::Description& description, bool swap_iq, double input_rate_hz,
                    double output_rate_hz, double shift_hz);
    ~RecordingSource() override;

    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    std::size_t read(gr_complex* samples, std::size_t count);
    std::size_t resample(gr_complex* samples, std::size_t count);

    recording::Reader d_reader;
    bool d_swap_iq;
    recording::Resampler d_resampler;
    std::vector<gr_complex> d_input;
    std::vector<gr_complex> d_output;
    std::size_t d_taken = 0; // of d_output
    std::uint64_t d_samples = 0;
    bool d_flushed = false;
};

} // namespace gr::mcdmac
