#include "recording/datatype.h"

#include "input/text.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <type_traits>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the host must be little-endian");

namespace gr::mcdmac::recording {
namespace {

template <class Number>
float at_full_scale(Number value)
{
    if constexpr (std::is_floating_point_v<Number>) {
        return static_cast<float>(value);
    } else {
        using Exact = std::conditional_t<sizeof(Number) < 4, float, double>;
        constexpr auto full_scale = static_cast<Exact>(1ULL << (8 * sizeof(Number) - 1));
        constexpr Exact zero = std::is_signed_v<Number> ? 0 : full_scale - Exact{0.5};
        return static_cast<float>((static_cast<Exact>(value) - zero) / full_scale);
    }
}

template <class Number, bool big_endian>
void decode_parts(const char* bytes, std::size_t count, float* parts)
{
    for (std::size_t index = 0; index < count; ++index) {
        std::array<char, sizeof(Number)> word;
        std::memcpy(word.data(), bytes + index * sizeof(Number), sizeof(Number));
        if constexpr (big_endian)
            std::reverse(word.begin(), word.end());
        Number value;
        std::memcpy(&value, word.data(), sizeof(Number));
        parts[index] = at_full_scale(value);
    }
}

struct PartType {
    using Decoder = void (*)(const char*, std::size_t, float*);

    std::array<std::string_view, 4> names; // SigMF's; then UHD's, SoapySDR's, GNU Radio's, URH's
    std::size_t bytes;
    Decoder little_endian;
    Decoder big_endian;
};

template <class Number>
constexpr PartType part_type(std::array<std::string_view, 4> names)
{
    return {names, sizeof(Number), decode_parts<Number, false>, decode_parts<Number, true>};
}

// In the order of Datatype::Part.
constexpr std::array part_types{part_type<float>({"cf32", "fc32", "cfile", "complex"}),
                                part_type<double>({"cf64", "fc64"}),
                                part_type<std::int32_t>({"ci32", "sc32", "cs32"}),
                                part_type<std::int16_t>({"ci16", "sc16", "cs16", "complex32s"}),
                                part_type<std::uint32_t>({"cu32"}),
                                part_type<std::uint16_t>({"cu16", "complex32u"}),
                                part_type<std::int8_t>({"ci8", "sc8", "cs8", "complex16s"}),
                                part_type<std::uint8_t>({"cu8", "complex16u"})};

const PartType& type_of(Datatype::Part part) { return part_types[static_cast<int>(part)]; }

} // namespace

std::string Datatype::name() const
{
    const PartType& type = type_of(part);
    return std::string(type.names[0]) + (type.bytes == 1 ? "" : big_endian ? "_be" : "_le");
}

std::size_t Datatype::sample_bytes() const { return 2 * type_of(part).bytes; }

void Datatype::decode(const char* bytes, std::size_t count, std::complex<float>* samples) const
{
    const PartType& type = type_of(part);
    (big_endian ? type.big_endian : type.little_endian)(bytes, 2 * count,
                                                        reinterpret_cast<float*>(samples));
}

std::optional<Datatype> find_datatype(std::string_view name)
{
    std::string stem = input::lower_case(input::trimmed(name));
    const bool big_endian = input::ends_with(stem, "_be");
    if (big_endian || input::ends_with(stem, "_le"))
        stem.resize(stem.size() - 3);
    for (std::size_t index = 0; index < part_types.size() && !stem.empty(); ++index) {
        const PartType& type = part_types[index];
        if (std::find(type.names.begin(), type.names.end(), stem) != type.names.end())
            return Datatype{static_cast<Datatype::Part>(index), big_endian && type.bytes > 1};
    }
    return std::nullopt;
}

} // namespace gr::mcdmac::recording
