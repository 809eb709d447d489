#include "blocks/commands/recording_source.h"

#include "blocks/channel_stream.h"

namespace gr::mcdmac {

RecordingSource::RecordingSource(const settings& settings, const std::string& path,
                                 const std::string& raw_format, bool allow_control_radio)
    : gr::block("recording_source", no_streams(), complex_streams(1)), d_reader(path, raw_format),
      d_control_radio(allow_control_radio && settings.radios() == 2 &&
                      d_reader.sample_rate_hz() == settings.control_radio_sample_rate_hz() &&
                      d_reader.center_hz() == settings.control_radio_center_hz())
{
    d_reader.require_band(radio_band(settings, d_control_radio));
    set_counters({{"samples", 0}, {"total_samples", d_reader.samples()}});
}

RecordingSource::~RecordingSource() = default;

std::vector<std::string> RecordingSource::files() const { return d_reader.files(); }

int RecordingSource::general_work(int outputs, gr_vector_int& /*inputs*/,
                                  gr_vector_const_void_star& /*in*/, gr_vector_void_star& out)
{
    std::size_t samples = 0;
    attempt([&] { samples = d_reader.read(static_cast<gr_complex*>(out[0]), outputs); });
    set_counters({{"samples", nitems_written(0) + samples}});
    return samples > 0 ? static_cast<int>(samples) : WORK_DONE;
}

} // namespace gr::mcdmac
