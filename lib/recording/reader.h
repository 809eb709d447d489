#pragma once

#include "recording/description.h"

#include <memory>

namespace gr::mcdmac::recording {

// Streams the samples of a recording, with full scale at 1.
class Reader
{
public:
    // Throws one InputError with all that is wrong.
    explicit Reader(Description description);
    ~Reader();

    std::uint64_t samples() const { return d_description.samples; }

    // Returns how many samples it read: fewer than `count` only at the end.
    std::size_t read(std::complex<float>* samples, std::size_t count);

private:
    class Bytes;

    Description d_description;
    std::unique_ptr<Bytes> d_bytes;
    std::uint64_t d_position = 0;
    std::size_t d_next_header = 0;
};

} // namespace gr::mcdmac::recording
