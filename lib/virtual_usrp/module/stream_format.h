#pragma once

#include "common/units.h"
#include "virtual_usrp/sample_ring.h"

#include <uhd/stream.hpp>

namespace gr::mcdmac::virtual_usrp {

uhd::time_spec_t to_time_spec(Nanos time);
Nanos from_time_spec(const uhd::time_spec_t& time);

// The channels, packet size and sample type that the host has asked of a stream.
class StreamFormat
{
public:
    // Throws uhd::value_error for what the device cannot do.
    StreamFormat(const uhd::stream_args_t& args, const Model& model);

    const std::vector<std::size_t>& channels() const { return d_channels; }
    std::size_t packet_samples() const { return d_packet_samples; }

    void to_host(const WireSample* in, std::size_t count, void* buffer, std::size_t offset) const;
    void from_host(const void* buffer, std::size_t offset, std::size_t count,
                   WireSample* out) const;

private:
    enum class Type { fc64, fc32, sc16 };

    std::vector<std::size_t> d_channels;
    std::size_t d_packet_samples;
    Type d_type = Type::fc32;
};

} // namespace gr::mcdmac::virtual_usrp
