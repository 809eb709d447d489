#include "recording/reader.h"

#include "input/document.h"
#include "input/quantity.h"
#include "input/text.h"
#include "recording/metadata.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <stdexcept>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "recordings are little-endian");

namespace gr::mcdmac::recording {
namespace {

namespace fs = std::filesystem;

bool is_file(const std::string& path)
{
    std::error_code ignored;
    return fs::is_regular_file(path, ignored);
}

// The other file of a pair, in the letter case that it has.
std::string partner(const std::string& stem, std::string_view ending)
{
    const std::string usual = stem + std::string(ending);
    std::string upper = stem;
    for (const char letter : ending)
        upper += static_cast<char>(std::toupper(letter));
    return !is_file(usual) && is_file(upper) ? upper : usual;
}

// Empty for a file of bare samples.
std::string find_meta_file(const std::string& path, bool has_format)
{
    const std::string lower = input::lower_case(path);
    if (input::ends_with(lower, meta_ending))
        return path;
    if (input::ends_with(lower, data_ending)) {
        std::string meta = partner(path.substr(0, path.size() - data_ending.size()), meta_ending);
        return has_format && !is_file(meta) ? "" : meta;
    }
    if (!is_file(path)) {
        // A shell completes a pair's name as far as ".sigmf-".
        const std::string stem =
            input::ends_with(path, ".sigmf-") ? path.substr(0, path.size() - 7) : path;
        std::string meta = partner(stem, meta_ending);
        return is_file(meta) ? meta : "";
    }
    if (input::ends_with(lower, ".sigmf"))
        input::refuse(path, 0, "is a SigMF archive; unpack it with 'tar -xf' first");
    if (!has_format)
        input::refuse(path, 0,
                      "is not a .sigmf-meta or .sigmf-data file; for bare samples, give --format "
                      "cf32_le, ci16_le, ci8 or cu8");
    return "";
}

template <class Integer>
void widen(const std::vector<char>& bytes, float zero, float full_scale, float* out)
{
    for (std::size_t index = 0; index < bytes.size() / sizeof(Integer); ++index) {
        Integer value;
        std::memcpy(&value, &bytes[index * sizeof(Integer)], sizeof(Integer));
        out[index] = (static_cast<float>(value) - zero) / full_scale;
    }
}

} // namespace

struct Reader::State {
    void describe(const std::string& path, const std::string& raw_format);
    void open_data();

    Metadata metadata;
    std::string meta_path;
    std::string data_path;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file{nullptr, std::fclose};
    std::uint64_t samples = 0;
    std::uint64_t position = 0;
    std::vector<char> bytes;
};

void Reader::State::describe(const std::string& path, const std::string& raw_format)
{
    meta_path = find_meta_file(path, !raw_format.empty());
    if (meta_path.empty()) {
        data_path = path;
        if (!raw_format.empty())
            metadata.format = parse_format(raw_format, path);
        return;
    }
    metadata = parse_metadata(input::read_file(meta_path, input::max_json_bytes), meta_path);
    data_path =
        metadata.dataset.empty()
            ? partner(meta_path.substr(0, meta_path.size() - meta_ending.size()), data_ending)
            : (fs::path(meta_path).parent_path() / metadata.dataset).string();
    if (!raw_format.empty() && parse_format(raw_format, path) != metadata.format)
        input::refuse(meta_path, 0,
                      "core:datatype: is " + name_of(metadata.format) + ", not " + raw_format +
                          "; leave out --format");
}

void Reader::State::open_data()
{
    std::error_code error;
    const std::uint64_t size = fs::file_size(data_path, error);
    if (error)
        input::refuse(data_path, 0,
                      error == std::errc::not_supported ? "is not a regular file"
                                                        : "cannot be read: " + error.message());
    const std::uint64_t framing = metadata.header_bytes + metadata.trailing_bytes;
    if (size <= framing)
        input::refuse(data_path, 0, "holds no samples");
    const std::size_t each = sample_bytes(metadata.format);
    if ((size - framing) % each != 0)
        input::refuse(data_path, 0,
                      std::to_string(size - framing) + " bytes are not a whole number of " +
                          name_of(metadata.format) + " samples, of " + std::to_string(each) +
                          " bytes each; the file is cut short, or has another format");
    samples = (size - framing) / each;
    file.reset(std::fopen(data_path.c_str(), "rbe"));
    if (!file || fseeko(file.get(), static_cast<off_t>(metadata.header_bytes), SEEK_SET) != 0)
        input::refuse(data_path, 0, std::string("cannot be read: ") + std::strerror(errno));
}

Reader::Reader(const std::string& path, const std::string& raw_format)
    : d_state(std::make_unique<State>())
{
    d_state->describe(path, raw_format);
    d_state->open_data();
}

Reader::~Reader() = default;

std::optional<double> Reader::sample_rate_hz() const { return d_state->metadata.sample_rate_hz; }
std::optional<double> Reader::center_hz() const { return d_state->metadata.center_hz; }
std::uint64_t Reader::samples() const { return d_state->samples; }

std::vector<std::string> Reader::files() const
{
    if (d_state->meta_path.empty())
        return {d_state->data_path};
    return {d_state->meta_path, d_state->data_path};
}

void Reader::require_band(const Band& band) const
{
    const auto require = [&](const std::string& key, std::optional<double> recorded_hz,
                             const std::string& band_key, double band_hz, double tolerance_hz) {
        const auto text = [](double hz) {
            return input::number_text(hz) + " (" + quantity_text(hz, input::Unit::hertz) + ")";
        };
        if (recorded_hz && std::abs(*recorded_hz - band_hz) > tolerance_hz)
            input::refuse(d_state->meta_path, 0,
                          key + ": is " + text(*recorded_hz) + ", but the scenario's " + band_key +
                              " is " + text(band_hz) + "; they must agree");
    };
    // A radio reports what it really tuned to, which may be a little off what was asked.
    require("core:sample_rate", sample_rate_hz(), "band.sample_rate_hz", band.sample_rate_hz,
            band.sample_rate_hz * 1e-5);
    require("core:frequency", center_hz(), "band.center_hz", band.center_hz,
            band.channel_width_hz * 1e-3);
}

std::size_t Reader::read(std::complex<float>* samples, std::size_t count)
{
    State& state = *d_state;
    count = std::min<std::uint64_t>(count, state.samples - state.position);
    if (count == 0)
        return 0;
    const Format format = state.metadata.format;
    void* target = samples;
    if (format != Format::cf32_le) {
        state.bytes.resize(count * sample_bytes(format));
        target = state.bytes.data();
    }
    if (std::fread(target, sample_bytes(format), count, state.file.get()) != count)
        throw std::runtime_error(
            state.data_path + ": cannot be read: " +
            (std::ferror(state.file.get()) ? std::strerror(errno) : "it has become shorter"));
    auto* parts = reinterpret_cast<float*>(samples);
    if (format == Format::ci16_le)
        widen<std::int16_t>(state.bytes, 0, 32768, parts);
    else if (format == Format::ci8)
        widen<std::int8_t>(state.bytes, 0, 128, parts);
    else if (format == Format::cu8)
        widen<std::uint8_t>(state.bytes, 127.5, 128, parts);
    state.position += count;
    return count;
}

} // namespace gr::mcdmac::recording
