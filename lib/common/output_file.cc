#include "common/output_file.h"

#include "common/input_error.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include <sys/stat.h>
#include <unistd.h>

namespace gr::mcdmac {
namespace {

namespace fs = std::filesystem;

// Follows a link whose target does not exist yet, which weakly_canonical() does not.
fs::path resolved(fs::path path)
{
    constexpr int most_links = 40;
    std::error_code ignored;
    for (int links = 0; links < most_links && fs::is_symlink(path, ignored); ++links)
        path = path.parent_path() / fs::read_symlink(path, ignored);
    const fs::path canonical = fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    return canonical.empty() ? path : canonical;
}

std::string cannot_write(const std::string& path, int error)
{
    return path + ": cannot be written: " + std::strerror(error);
}

[[noreturn]] void refuse_output(const std::string& path, int error)
{
    if (error == ENOSPC || error == EDQUOT)
        throw std::runtime_error(cannot_write(path, error));
    throw InputError(cannot_write(path, error));
}

} // namespace

std::string file_identity(const std::string& path)
{
    std::string name = resolved(path);
    struct stat status = {};
    if (stat(name.c_str(), &status) != 0)
        return name;
    return std::to_string(status.st_dev) + ":" + std::to_string(status.st_ino);
}

OutputFile::OutputFile(std::string path, const std::vector<std::string>& inputs)
    : d_path(std::move(path))
{
    if (d_path.empty())
        throw InputError("the name of an output file is empty");
    const std::string identity = file_identity(d_path);
    const auto input = std::find_if(inputs.begin(), inputs.end(), [&](const auto& other) {
        return file_identity(other) == identity;
    });
    if (input != inputs.end())
        throw InputError(d_path + ": would overwrite the input " + *input +
                         "; choose another name");
    if (d_path.back() == '/')
        refuse_output(d_path, EISDIR);

    std::error_code ignored;
    const fs::file_status status = fs::status(d_path, ignored);
    if (fs::exists(status) && !fs::is_regular_file(status))
        d_file = std::fopen(d_path.c_str(), "wbe");
    else
        open_beside_target();
    if (!d_file)
        refuse_output(d_path, errno);
    if (fs::is_regular_file(status))
        fs::permissions(d_partial, status.permissions(), ignored);
}

void OutputFile::open_beside_target()
{
    constexpr std::size_t longest_stem = 200; // a name has at most 255 bytes
    static std::atomic<unsigned> serial;

    const fs::path target = resolved(d_path);
    d_target = target.string();
    // A rename would replace a file that its owner has protected.
    if (access(d_target.c_str(), W_OK) != 0 && errno != ENOENT)
        refuse_output(d_path, errno);
    std::error_code error;
    fs::create_directories(target.parent_path(), error);
    if (error)
        refuse_output(d_path, error.value());
    do {
        const std::string name = "." + target.filename().string().substr(0, longest_stem) + "." +
                                 std::to_string(getpid()) + "-" + std::to_string(serial++);
        d_partial = (target.parent_path() / (name + ".partial")).string();
        d_file = std::fopen(d_partial.c_str(), "wbxe");
    } while (!d_file && errno == EEXIST);
}

OutputFile::~OutputFile()
{
    if (d_file)
        std::fclose(d_file);
    if (!d_partial.empty())
        std::remove(d_partial.c_str());
}

void OutputFile::require(bool succeeded)
{
    if (!succeeded && d_error == 0)
        d_error = errno != 0 ? errno : EBADF;
    if (d_error != 0)
        throw std::runtime_error(cannot_write(d_path, d_error));
}

void OutputFile::write(const void* data, std::size_t bytes)
{
    require(d_file && (bytes == 0 || std::fwrite(data, 1, bytes, d_file) == bytes));
}

void OutputFile::write_zeros(std::uint64_t bytes)
{
    static constexpr std::array<char, 4096> zeros{};
    if (!d_partial.empty() && bytes > zeros.size()) {
        // The last zero is written, so that a hole at the end counts towards the length.
        require(d_file && fseeko(d_file, static_cast<off_t>(bytes - 1), SEEK_CUR) == 0);
        bytes = 1;
    }
    while (bytes > 0) {
        const std::size_t count = std::min<std::uint64_t>(bytes, zeros.size());
        write(zeros.data(), count);
        bytes -= count;
    }
}

void OutputFile::flush() { require(d_file && std::fflush(d_file) == 0); }

void OutputFile::commit()
{
    flush();
    require(std::fclose(std::exchange(d_file, nullptr)) == 0);
    require(d_partial.empty() || std::rename(d_partial.c_str(), d_target.c_str()) == 0);
    d_partial.clear();
}

} // namespace gr::mcdmac
