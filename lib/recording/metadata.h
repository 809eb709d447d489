#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace gr::mcdmac::recording {

constexpr std::string_view meta_ending = ".sigmf-meta";
constexpr std::string_view data_ending = ".sigmf-data";

enum class Format { cf32_le, ci16_le, ci8, cu8 };

// What the reader needs of a recording's description.
struct Metadata {
    Format format = Format::cf32_le;
    std::optional<double> sample_rate_hz;
    std::optional<double> center_hz;
    std::string dataset; // the data file's name, where it is not the usual one
    std::uint64_t header_bytes = 0;
    std::uint64_t trailing_bytes = 0;
};

// Both throw InputError.
Metadata parse_metadata(std::string_view bytes, const std::string& source);
Format parse_format(const std::string& name, const std::string& source);

const std::string& name_of(Format format);
std::size_t sample_bytes(Format format);

} // namespace gr::mcdmac::recording
