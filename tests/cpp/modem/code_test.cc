#include "common/random.h"
#include "phy/fec/encoder.h"
#include "phy/fec/sparse_decoder.h"
#include "phy/modem/frame_format.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr std::array code_rates{CodeRate::half, CodeRate::two_thirds, CodeRate::three_quarters};

// The textbook encoder: a shift register, and the puncturing patterns of IEEE 802.11.
Bytes shift_register_code(CodeRate rate, const Bytes& sextets)
{
    const std::string kept = rate == CodeRate::half         ? "11"
                             : rate == CodeRate::two_thirds ? "1110"
                                                            : "111001";
    Bytes coded;
    unsigned shifted = 0, outputs = 0;
    for (const std::uint8_t sextet : sextets)
        for (int bit = 5; bit >= 0; --bit) {
            shifted = shifted >> 1 | (sextet >> bit & 1) << 6;
            for (const unsigned generator : {0133, 0171})
                if (kept[outputs++ % kept.size()] == '1')
                    coded.push_back(__builtin_parity(shifted & generator));
        }
    return coded;
}

Bytes random_sextets(Random& random, std::size_t count)
{
    Bytes sextets(count);
    std::generate(sextets.begin(), sextets.end() - 1, [&] { return random.below(code_states); });
    return sextets;
}

std::vector<std::int8_t> through_noise(const Bytes& coded, double deviation, Random& random)
{
    std::vector<std::int8_t> soft(coded.size() + coded_slack);
    for (std::size_t index = 0; index < coded.size(); ++index)
        soft[index] = std::clamp<double>(16 - 32 * coded[index] + deviation * random.normal(),
                                         -max_soft, max_soft);
    return soft;
}

Bytes decoded(Kernels kernels, CodeRate rate, const std::vector<std::int8_t>& soft,
              std::size_t count)
{
    Bytes sextets(count);
    ViterbiDecoder(kernels).decode(rate, soft.data(), count, sextets.data());
    return sextets;
}

int correlation(const Bytes& coded, const std::vector<std::int8_t>& soft)
{
    int sum = 0;
    for (std::size_t index = 0; index < coded.size(); ++index)
        sum += coded[index] != 0 ? -soft[index] : soft[index];
    return sum;
}

TEST(Code, EncoderEqualsAShiftRegister)
{
    Random random(1);
    const Bytes sextets = random_sextets(random, 600);
    for (const CodeRate rate : code_rates)
        for (const int planes : {1, 2, 3}) {
            const Bytes expected = shift_register_code(rate, sextets);
            Bytes coded(expected.size() + coded_slack);
            Encoder(rate, planes).encode(0, sextets.data(), sextets.size(), coded.data());
            for (std::size_t bit = 0; bit < expected.size(); ++bit)
                ASSERT_EQ(coded[bit / planes] >> bit % planes & 1, expected[bit]) << bit;
        }
}

TEST(Code, SparseErrorsAreCorrectedAndDenseOnesLeftAlone)
{
    Random random(4);
    ViterbiDecoder viterbi(fastest_kernels());
    for (const CodeRate rate : code_rates)
        for (const double deviation : {0.0, 5.0, 5.8, 12.0}) {
            const Bytes sent = random_sextets(random, 2000);
            const auto soft = through_noise(shift_register_code(rate, sent), deviation, random);
            Bytes found(sent.size());
            const bool finished =
                decode_sparse_errors(viterbi, rate, soft.data(), found.size(), found.data());
            EXPECT_EQ(finished, deviation < 10);
            EXPECT_TRUE(!finished || found == sent);
        }
}

TEST(Code, DecoderFindsTheLikeliestOfAllCodewords)
{
    Random random(2);
    for (const CodeRate rate : code_rates) {
        // By linearity, every codeword's correlation follows from those of single bits.
        constexpr int free_bits = 18;
        std::vector<Bytes> of_bit;
        for (int bit = 0; bit < free_bits; ++bit) {
            Bytes sextets(4);
            sextets[bit / sextet_bits] = 1 << bit % sextet_bits;
            of_bit.push_back(shift_register_code(rate, sextets));
        }
        for (int trial = 0; trial < 3; ++trial) {
            const auto soft =
                through_noise(shift_register_code(rate, random_sextets(random, 4)), 22, random);
            Bytes word(of_bit[0].size());
            int best = correlation(word, soft);
            for (unsigned gray = 1; gray < 1U << free_bits; ++gray) {
                const Bytes& change = of_bit[__builtin_ctz(gray)];
                std::transform(word.begin(), word.end(), change.begin(), word.begin(),
                               std::bit_xor<>());
                best = std::max(best, correlation(word, soft));
            }
            const Bytes found = decoded(fastest_kernels(), rate, soft, 4);
            EXPECT_EQ(correlation(shift_register_code(rate, found), soft), best);
        }
    }
}

TEST(Code, BothKernelsAgreeEvenOnGarbage)
{
    if (fastest_kernels() == Kernels::portable)
        GTEST_SKIP() << "this processor runs only the portable kernels";
    Random random(3);
    for (const CodeRate rate : code_rates)
        for (const double deviation : {0.0, 8.0, 14.0, 40.0, 1000.0})
            for (const std::size_t count : {2, 6, 10, 1000}) {
                const auto soft = through_noise(
                    shift_register_code(rate, random_sextets(random, count)), deviation, random);
                EXPECT_EQ(decoded(Kernels::avx2, rate, soft, count),
                          decoded(Kernels::portable, rate, soft, count));
            }
}

TEST(FrameFormat, EveryHeaderSurvivesAndNoneWithAWrongBit)
{
    for (int rate = 0; rate < static_cast<int>(rates.size()); ++rate)
        for (std::size_t bytes = 0; bytes <= max_frame_bytes; ++bytes) {
            HeaderSextets sextets = pack_header({rate, bytes});
            const std::optional<Header> header = unpack_header(sextets);
            ASSERT_TRUE(header && header->rate == rate && header->bytes == bytes);
            sextets[bytes % 24 / sextet_bits] ^= 1 << bytes % sextet_bits;
            ASSERT_FALSE(unpack_header(sextets));
        }
}

TEST(FrameFormat, SchemesCarryTheRateTablesBits)
{
    for (std::size_t rate = 0; rate < rates.size(); ++rate)
        EXPECT_EQ(schemes[rate].constellation.coded_bits() * sextet_bits,
                  rates[rate].bits_per_symbol * coded_bits_per_sextet(schemes[rate].code));
}

} // namespace
} // namespace gr::mcdmac::phy::ofdm
