#pragma once

#include <complex>
#include <optional>
#include <string>
#include <string_view>

namespace gr::mcdmac::recording {

// How a complex sample is stored: one of SigMF's complex datatypes.
struct Datatype {
    enum class Part { f32, f64, i32, i16, u32, u16, i8, u8 };

    Part part = Part::f32;
    bool big_endian = false;

    std::string name() const; // as SigMF spells it
    std::size_t sample_bytes() const;
    // Puts full scale at 1, and an unsigned type's zero at the middle of its range.
    void decode(const char* bytes, std::size_t count, std::complex<float>* samples) const;
};

// For messages.
constexpr std::string_view datatype_choice =
    "cf32_le, ci16_le, ci8, cu8 or another complex SigMF datatype";

// Takes SigMF's names and other tools', such as sc16 and cfile, which also end files' names.
// Without a byte order it is little-endian.
std::optional<Datatype> find_datatype(std::string_view name);

} // namespace gr::mcdmac::recording
