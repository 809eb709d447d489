#pragma once

#include "recording/description.h"

#include <memory>

namespace gr::mcdmac::recording {

// Streams the samples of a recording, with full scale at 1.
class Reader
{
public:
    // Both throw one InputError with all that is wrong. The arguments are those of describe().
    explicit Reader(const std::string& path, const std::string& raw_format = "");
    explicit Reader(Description description);
    ~Reader();

    // Unset where the recording does not say.
    std::optional<double> sample_rate_hz() const { return d_description.metadata.sample_rate_hz; }
    std::optional<double> center_hz() const { return d_description.metadata.center_hz; }
    std::uint64_t samples() const { return d_description.samples; }
    std::vector<std::string> files() const { return d_description.files(); }

    // Returns how many samples it read: fewer than `count` only at the end.
    std::size_t read(std::complex<float>* samples, std::size_t count);
    // Goes back to the first sample.
    void rewind();

private:
    class Bytes;

    Description d_description;
    std::unique_ptr<Bytes> d_bytes;
    std::uint64_t d_position = 0;
    std::size_t d_next_header = 0;
};

} // namespace gr::mcdmac::recording
