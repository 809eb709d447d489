#pragma once

#include "common/output_file.h"
#include "recording/metadata.h"

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::mcdmac::recording {

struct Annotation {
    std::uint64_t first_sample = 0;
    std::uint64_t samples = 0;
    double lower_edge_hz = 0; // absolute; left out unless below the upper edge
    double upper_edge_hz = 0;
    std::string label; // short, such as "rts"
    std::string comment;
};

// Writes STEM.sigmf-data as cf32_le, and STEM.sigmf-meta. Neither appears before commit().
class Writer
{
public:
    Writer(const std::string& stem, double sample_rate_hz, double center_hz,
           std::string description, const std::vector<std::string>& inputs = {});

    void write(const std::complex<float>* samples, std::size_t count);
    void write_zeros(std::uint64_t count);
    std::uint64_t samples() const { return d_samples; }

    // So that the recording can be decoded without its scenario.
    void state_channels(ChannelPlan channels) { d_channels = std::move(channels); }
    // In any order. Whatever lies past the last sample is cut off at commit().
    void annotate(Annotation annotation);
    void commit();

private:
    OutputFile d_data;
    OutputFile d_meta;
    double d_sample_rate_hz;
    double d_center_hz;
    std::string d_description;
    std::optional<ChannelPlan> d_channels;
    std::uint64_t d_samples = 0;
    std::vector<Annotation> d_annotations;
};

} // namespace gr::mcdmac::recording
