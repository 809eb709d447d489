#pragma once

#include "common/bytes.h"

#include <cstdio>
#include <string>

namespace gr::mcdmac::traffic {

// A file that appears under its name whole or not at all. Pipes and devices are written directly.
class OutputFile
{
public:
    // Throws InputError if the file cannot be created.
    explicit OutputFile(const std::string& path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    // Both throw std::runtime_error with the cause, such as a full disk.
    void write(const std::uint8_t* bytes, std::size_t count);
    void commit();

private:
    [[noreturn]] void fail() const;

    std::string d_path;
    std::string d_partial_path; // empty when written directly, or once committed
    std::FILE* d_file = nullptr;
};

} // namespace gr::mcdmac::traffic
