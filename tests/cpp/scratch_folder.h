#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

namespace gr::mcdmac::testing {

// A temporary folder that goes away with all that it holds.
class ScratchFolder
{
public:
    ScratchFolder() : d_path(std::filesystem::temp_directory_path() / "mcdmac-test-XXXXXX")
    {
        if (!mkdtemp(d_path.data()))
            throw std::runtime_error("no temporary folder");
    }
    ~ScratchFolder()
    {
        std::error_code ignored;
        std::filesystem::remove_all(d_path, ignored);
    }
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;

    std::string path(const std::string& name) const { return d_path + "/" + name; }

    std::string write(const std::string& name, const std::string& bytes) const
    {
        std::ofstream(path(name), std::ios::binary) << bytes;
        return path(name);
    }

    std::string read(const std::string& name) const
    {
        std::ifstream file(path(name), std::ios::binary);
        return {std::istreambuf_iterator<char>(file), {}};
    }

    long entries() const { return std::distance(std::filesystem::directory_iterator(d_path), {}); }

private:
    std::string d_path;
};

// The message of the Error that the call throws; empty if it throws none.
template <class Error = std::invalid_argument, class Call>
std::string message_of(const Call& call)
{
    try {
        call();
    } catch (const Error& error) {
        return error.what();
    }
    return "";
}

inline ::testing::AssertionResult mentions(const std::string& message,
                                           std::initializer_list<const char*> parts)
{
    for (const char* part : parts)
        if (message.find(part) == std::string::npos)
            return ::testing::AssertionFailure() << "no '" << part << "' in '" << message << "'";
    return ::testing::AssertionSuccess();
}

} // namespace gr::mcdmac::testing
