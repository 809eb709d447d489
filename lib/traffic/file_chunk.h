#pragma once

#include "common/bytes.h"

#include <boost/endian/conversion.hpp>

#include <optional>

namespace gr::mcdmac::traffic {

// Starts each packet of a file, so that a receiver in another process knows where the file begins
// and ends. Big-endian: one bit that marks the last chunk, then 31 bits of its index.
struct ChunkHeader {
    static constexpr std::size_t bytes = 4;
    static constexpr std::uint32_t last_bit = 1U << 31;

    std::uint32_t index = 0;
    bool last = false;

    // For a count of chunks, which may be more than the field holds.
    static std::uint32_t index_of(std::uint64_t count) { return count % last_bit; }

    void write(Bytes& packet) const
    {
        boost::endian::store_big_u32(packet.data(), index | (last ? last_bit : 0));
    }

    static std::optional<ChunkHeader> read(const Bytes& packet)
    {
        if (packet.size() < bytes)
            return std::nullopt;
        const std::uint32_t word = boost::endian::load_big_u32(packet.data());
        return ChunkHeader{word & ~last_bit, (word & last_bit) != 0};
    }
};

} // namespace gr::mcdmac::traffic
