#include "phy/convolutional_code.h"

#include <cstring>

namespace gr::mcdmac::phy::ofdm {
namespace {

using CodedSextet = std::array<std::uint8_t, coded_slack>;

constexpr CodedSextet encode_sextet(CodeRate rate, unsigned state, unsigned sextet)
{
    CodedSextet coded{};
    const unsigned inputs = state << sextet_bits | sextet;
    for (int output = 0, count = 0; output < 2 * sextet_bits; ++output)
        if (is_sent(rate, output))
            coded[count++] =
                code_outputs(inputs >> (sextet_bits - 1 - output / 2)) >> output % 2 & 1;
    return coded;
}

// The code is linear, so the state's part and the new sextet's part can be looked up apart.
struct EncoderTables {
    constexpr explicit EncoderTables(CodeRate rate)
    {
        for (unsigned value = 0; value < code_states; ++value) {
            of_state[value] = encode_sextet(rate, value, 0);
            of_sextet[value] = encode_sextet(rate, 0, value);
        }
    }

    std::array<CodedSextet, code_states> of_state{}, of_sextet{};
};

template <CodeRate rate>
void encode_at(std::uint8_t state, const std::uint8_t* sextets, std::size_t count,
               std::uint8_t* coded)
{
    alignas(coded_slack) static constexpr EncoderTables tables(rate);
    for (std::size_t index = 0; index < count; ++index) {
        const std::uint8_t sextet = sextets[index];
        CodedSextet bits = tables.of_state[state];
        for (int bit = 0; bit < coded_slack; ++bit)
            bits[bit] ^= tables.of_sextet[sextet][bit];
        std::memcpy(coded + index * coded_bits_per_sextet(rate), bits.data(), bits.size());
        state = sextet;
    }
}

} // namespace

void encode(CodeRate rate, std::uint8_t state, const std::uint8_t* sextets, std::size_t count,
            std::uint8_t* coded)
{
    switch (rate) {
    case CodeRate::half:
        return encode_at<CodeRate::half>(state, sextets, count, coded);
    case CodeRate::two_thirds:
        return encode_at<CodeRate::two_thirds>(state, sextets, count, coded);
    case CodeRate::three_quarters:
        return encode_at<CodeRate::three_quarters>(state, sextets, count, coded);
    }
}

} // namespace gr::mcdmac::phy::ofdm
