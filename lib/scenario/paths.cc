#include "input/text.h"
#include "scenario/sections.h"

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include <sys/stat.h>
#include <unistd.h>

namespace gr::mcdmac::sections {

std::string read_path(const Field& field, const std::string& folder)
{
    const std::string& written = field.text("the name of a file");
    if (input::starts_with(written, "\u201c") || input::starts_with(written, "\u2018"))
        field.expected("straight quotes, or none");
    const char* home = std::getenv("HOME");
    if (home && input::starts_with(written, "~/"))
        return home + written.substr(1);
    return std::filesystem::path(folder) / written;
}

void require_readable(const Field& field, const std::string& path, std::uint64_t max_bytes)
{
    struct stat status = {};
    if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0)
        field.refuse(path + " cannot be read: " + std::strerror(errno) +
                     "; paths are relative to the scenario");
    if (!S_ISREG(status.st_mode))
        field.refuse(path + " is not a regular file");
    if (static_cast<std::uint64_t>(status.st_size) > max_bytes)
        field.refuse(path + " is too large; the limit is " + std::to_string(max_bytes) + " bytes");
}

} // namespace gr::mcdmac::sections
