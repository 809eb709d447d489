#include "recording/reader.h"

#include "input/text.h"
#include "recording/archive.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <stdexcept>

namespace gr::mcdmac::recording {
namespace {

constexpr std::size_t samples_at_once = 1 << 14;

} // namespace

// The data file's bytes in order, from the disk or out of an archive.
class Reader::Bytes
{
public:
    explicit Bytes(const Description& description) : d_path(description.data_path)
    {
        if (description.member) {
            d_archive.emplace(d_path);
            for (std::size_t index = 0; index <= *description.member; ++index)
                if (!d_archive->next())
                    input::refuse(d_path, 0, "has become shorter");
            return;
        }
        d_file.reset(std::fopen(d_path.c_str(), "rbe"));
        if (!d_file)
            input::refuse(d_path, 0, std::string("cannot be read: ") + std::strerror(errno));
    }

    // They last until the next call.
    const char* take(std::size_t count)
    {
        d_buffer.resize(count);
        if ((d_archive ? d_archive->read(d_buffer.data(), count)
                       : std::fread(d_buffer.data(), 1, count, d_file.get())) != count)
            throw std::runtime_error(d_path + ": cannot be read: " +
                                     (d_file && std::ferror(d_file.get())
                                          ? std::strerror(errno)
                                          : "it has become shorter"));
        return d_buffer.data();
    }

    void skip(std::uint64_t count)
    {
        while (count > 0) {
            const std::size_t part = std::min<std::uint64_t>(count, 1 << 16);
            take(part);
            count -= part;
        }
    }

private:
    std::string d_path;
    std::optional<Archive> d_archive;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> d_file{nullptr, std::fclose};
    std::vector<char> d_buffer;
};

Reader::Reader(Description description) : d_description(std::move(description))
{
    d_description.problems.refuse_if_any();
    d_bytes = std::make_unique<Bytes>(d_description);
}

Reader::~Reader() = default;

std::size_t Reader::read(std::complex<float>* samples, std::size_t count)
{
    const std::vector<SkippedBytes>& headers = d_description.metadata.headers;
    const Datatype datatype = d_description.metadata.datatype.value_or(Datatype{});
    count = std::min<std::uint64_t>(count, d_description.samples - d_position);
    for (std::size_t done = 0; done < count;) {
        while (d_next_header < headers.size() && headers[d_next_header].sample == d_position)
            d_bytes->skip(headers[d_next_header++].bytes);
        std::size_t part = std::min(count - done, samples_at_once);
        if (d_next_header < headers.size())
            part = std::min<std::uint64_t>(part, headers[d_next_header].sample - d_position);
        datatype.decode(d_bytes->take(part * datatype.sample_bytes()), part, samples + done);
        done += part;
        d_position += part;
    }
    return count;
}

} // namespace gr::mcdmac::recording
