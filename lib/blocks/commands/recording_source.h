#pragma once

#include "blocks/guarded_block.h"
#include "recording/reader.h"

#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

// Plays a recording once. Its counters `samples` and `total_samples` give the progress.
class MCDMAC_API RecordingSource final : public GuardedBlock
{
public:
    // Throws InputError unless the recording is of the settings' band or, where that is allowed,
    // of its control radio's.
    RecordingSource(const settings& settings, const std::string& path,
                    const std::string& raw_format, bool allow_control_radio);
    ~RecordingSource() override;

    bool is_control_radio() const { return d_control_radio; }
    std::vector<std::string> files() const;

    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    recording::Reader d_reader;
    bool d_control_radio;
};

} // namespace gr::mcdmac
