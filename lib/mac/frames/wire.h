#pragma once

#include "common/bytes.h"

namespace gr::mcdmac::mac {

// Big-endian, like every field of every frame.
inline void put_field(Bytes& bytes, std::uint64_t value, int width)
{
    while (width--)
        bytes.push_back(static_cast<std::uint8_t>(value >> (8 * width)));
}

// Reading past the end gives zeros and is remembered, so a parser checks once, at the end.
class FieldReader
{
public:
    explicit FieldReader(const Bytes& bytes, std::size_t start = 0)
        : d_bytes(bytes), d_position(start)
    {
    }

    std::uint64_t field(int width)
    {
        std::uint64_t value = 0;
        for (; width--; ++d_position)
            value = value << 8 | (d_position < d_bytes.size() ? d_bytes[d_position] : 0);
        return value;
    }

    Bytes rest()
    {
        if (d_position >= d_bytes.size())
            return {};
        Bytes rest(d_bytes.begin() + d_position, d_bytes.end());
        d_position = d_bytes.size();
        return rest;
    }

    bool ended_exactly() const { return d_position == d_bytes.size(); }

private:
    const Bytes& d_bytes;
    std::size_t d_position;
};

} // namespace gr::mcdmac::mac
