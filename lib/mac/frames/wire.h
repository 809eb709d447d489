#pragma once

#include "common/bytes.h"

// Big-endian fields. The writer and the reader have the same functions, so that one list of a
// frame's fields serves both directions.
namespace gr::mcdmac::mac {

struct FieldWriter {

    Bytes& bytes;

    template <class Value>
    void field(Value value, int width)
    {
        while (width--)
            bytes.push_back(static_cast<std::uint64_t>(value) >> (8 * width));
    }

    template <class Value, class Encode, class Decode>
    void coded(Value value, int width, Encode encode, Decode)
    {
        field(encode(value), width);
    }

    void flags(bool bit_0, bool bit_1 = false, std::uint8_t higher = 0)
    {
        field(bit_0 | bit_1 << 1 | higher << 2, 1);
    }
    template <class List>
    void count(const List& list)
    {
        field(list.size(), 1);
    }
    void rest(const Bytes& rest) { bytes.insert(bytes.end(), rest.begin(), rest.end()); }
};

// Reading past the end gives zeros and is remembered, so a parser checks once, at the end.
struct FieldReader {

    const Bytes& bytes;
    std::size_t position = 0;

    std::uint64_t next(int width)
    {
        std::uint64_t value = 0;
        for (; width--; ++position)
            value = value << 8 | (position < bytes.size() ? bytes[position] : 0);
        return value;
    }

    template <class Value>
    void field(Value& value, int width)
    {
        value = static_cast<Value>(next(width));
    }

    template <class Value, class Encode, class Decode>
    void coded(Value& value, int width, Encode, Decode decode)
    {
        value = decode(next(width));
    }

    void fail() { position = bytes.size() + 1; }

    void flags(bool& bit_0) { bit_0 = next(1) & 1; }
    void flags(bool& bit_0, bool& bit_1, std::uint8_t& higher)
    {
        const std::uint64_t bits = next(1);
        bit_0 = bits & 1;
        bit_1 = bits & 2;
        higher = bits >> 2;
    }

    template <class List>
    void count(List& list)
    {
        list.resize(next(1));
    }

    void take(Bytes& taken, std::size_t size)
    {
        if (position + size <= bytes.size())
            taken.assign(bytes.begin() + position, bytes.begin() + position + size);
        position += size;
    }

    void rest(Bytes& rest)
    {
        if (position < bytes.size())
            rest.assign(bytes.begin() + position, bytes.end());
        position += rest.size();
    }
};

} // namespace gr::mcdmac::mac
