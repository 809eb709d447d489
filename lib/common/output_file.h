#pragma once

#include <cstdint>
#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

namespace gr::mcdmac {

// Equal for two paths that name one file, through links too. The file need not exist.
std::string file_identity(const std::string& path);

// A file that takes its name only when it is complete. Until commit() it lies beside its target
// under a hidden name, and without a commit() it is removed. A pipe or a device is written
// directly.
class OutputFile
{
public:
    // Makes missing folders. Throws InputError if the path is an input or cannot be written.
    explicit OutputFile(std::string path, const std::vector<std::string>& inputs = {});
    ~OutputFile();
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;

    // These throw std::runtime_error with the path and the cause, such as a full disk.
    void write(const void* data, std::size_t bytes);
    void write(std::string_view text) { write(text.data(), text.size()); }
    void write_zeros(std::uint64_t bytes); // takes no space where the file system has holes
    void flush();
    void commit();

    const std::string& path() const { return d_path; }

private:
    void open_beside_target();
    void require(bool succeeded);

    std::string d_path;
    std::string d_target;  // the path with its links resolved
    std::string d_partial; // empty for a pipe or a device, and after commit()
    std::FILE* d_file = nullptr;
    int d_error = 0; // the first failure, after which the file can never be complete
};

} // namespace gr::mcdmac
