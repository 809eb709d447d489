#include "recording_source.h"

namespace gr::mcdmac {

recording::Description RecordingSource::describe(const std::string& path,
                                                 const std::string& raw_format)
{
    return recording::describe(path, raw_format);
}

std::string RecordingSource::datatype_of(const recording::Description& description)
{
    const std::optional<recording::Datatype>& datatype = description.metadata.datatype;
    return datatype ? datatype->name() : "";
}

RecordingSource::RecordingSource(const recording::Description& description, bool swap_iq,
                                 double input_rate_hz, double output_rate_hz, double shift_hz)
    : gr::block("recording_source", no_streams(), complex_streams(1)), d_reader(description),
      d_swap_iq(swap_iq), d_resampler(input_rate_hz, output_rate_hz, shift_hz), d_input(8192)
{
    set_counters({{"samples", 0}, {"total_samples", d_reader.samples()}});
}

RecordingSource::~RecordingSource() = default;

std::size_t RecordingSource::read(gr_complex* samples, std::size_t count)
{
    count = d_reader.read(samples, count);
    for (std::size_t index = 0; index < count && d_swap_iq; ++index)
        samples[index] = {samples[index].imag(), samples[index].real()};
    d_samples += count;
    return count;
}

std::size_t RecordingSource::resample(gr_complex* samples, std::size_t count)
{
    while (d_taken == d_output.size() && !d_flushed) {
        d_output.clear();
        d_taken = 0;
        const std::size_t got = read(d_input.data(), d_input.size());
        d_resampler.push(d_input.data(), got, d_output);
        d_flushed = got < d_input.size();
        if (d_flushed)
            d_resampler.flush(d_output);
    }
    count = std::min(count, d_output.size() - d_taken);
    std::copy_n(d_output.data() + d_taken, count, samples);
    d_taken += count;
    return count;
}

int RecordingSource::general_work(int outputs, gr_vector_int& /*inputs*/,
                                  gr_vector_const_void_star& /*in*/, gr_vector_void_star& out)
{
    auto* samples = static_cast<gr_complex*>(out[0]);
    std::size_t count = 0;
    attempt([&] {
        count = d_resampler.reach() == 0 ? read(samples, outputs) : resample(samples, outputs);
    });
    set_counters({{"samples", d_samples}});
    return count > 0 ? static_cast<int>(count) : WORK_DONE;
}

} // namespace gr::mcdmac
