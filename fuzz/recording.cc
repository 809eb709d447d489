// Any metadata is refused, or reads as many samples as it announces. The data follows a '|'.
#include "common/input_error.h"
#include "recording/reader.h"
#include "require.h"

#include <array>
#include <filesystem>
#include <fstream>

#include <unistd.h>

using namespace gr::mcdmac;

namespace {

struct Folder {
    Folder() { std::filesystem::create_directory(path); }
    ~Folder()
    {
        std::error_code ignored;
        std::filesystem::remove_all(path, ignored);
    }

    std::filesystem::path path =
        std::filesystem::temp_directory_path() / ("mcdmac-fuzz-" + std::to_string(getpid()));
};

void write_file(const std::filesystem::path& path, const std::string& bytes)
{
    std::filesystem::remove(path); // some file systems flush a file that is overwritten
    std::ofstream(path, std::ios::binary) << bytes;
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    static const Folder folder;
    const std::string text(data, data + size);
    const std::size_t bar = std::min(text.find('|'), size);
    write_file(folder.path / "r.sigmf-meta", text.substr(0, bar));
    write_file(folder.path / "r.sigmf-data", text.substr(bar));
    try {
        recording::Reader reader(recording::describe(folder.path / "r.sigmf-meta"));
        std::array<std::complex<float>, 7> samples;
        std::uint64_t total = 0;
        while (const std::size_t count = reader.read(samples.data(), samples.size()))
            total += count;
        require(total == reader.samples(), "all samples are read");
    } catch (const InputError&) {
    }
    return 0;
}
