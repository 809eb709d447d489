#pragma once

#include "common/band.h"

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::mcdmac::recording {

// Streams the samples of a recording, with full scale at 1.
class Reader
{
public:
    // `path` is either file of a SigMF pair, or their common stem. With a `raw_format` (cf32_le,
    // ci16_le, ci8 or cu8) it is a file of bare samples. Throws InputError.
    explicit Reader(const std::string& path, const std::string& raw_format = "");
    ~Reader();

    // Unset where the recording does not say.
    std::optional<double> sample_rate_hz() const;
    std::optional<double> center_hz() const;
    std::uint64_t samples() const;
    std::vector<std::string> files() const; // the inputs, which no output may replace

    // Throws InputError, with both values, if the recording states another rate or centre.
    void require_band(const Band& band) const;

    // Returns how many samples it read: fewer than `count` only at the end.
    std::size_t read(std::complex<float>* samples, std::size_t count);

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::mcdmac::recording
