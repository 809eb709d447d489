#pragma once

#include "recording/datatype.h"
#include "recording/problems.h"

#include <cstdint>

namespace gr::mcdmac::recording {

constexpr std::string_view meta_ending = ".sigmf-meta";
constexpr std::string_view data_ending = ".sigmf-data";

// The channels of the network that a recording of ours was made in.
struct ChannelPlan {
    double width_hz = 0;
    double control_hz = 0;
    std::vector<double> data_hz;
    std::vector<double> backup_hz{};
};

// Bytes that are no samples, before the sample with this index.
struct SkippedBytes {
    std::uint64_t sample = 0;
    std::uint64_t bytes = 0;
};

// What a recording says of itself. Whatever it leaves out or gets wrong is unset.
struct Metadata {
    std::optional<Datatype> datatype;
    std::optional<double> sample_rate_hz;
    std::optional<double> center_hz;
    std::optional<ChannelPlan> channels;
    std::string dataset;               // the data file's name, where it is not the usual one
    std::vector<SkippedBytes> headers; // in order
    std::uint64_t trailing_bytes = 0;
    bool lacks_rate = false; // it states none, rather than a bad one
    bool has_samples = true; // false: there is no telling which file holds them
};

Metadata parse_metadata(std::string_view bytes, const std::string& source, Problems& problems);

} // namespace gr::mcdmac::recording
