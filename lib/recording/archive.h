#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

struct archive;

namespace gr::mcdmac::recording {

// Whether a file's name is that of a SigMF archive, compressed or not.
bool is_archive_name(const std::string& path);

// Reads a tar or zip file from front to back, and unpacks nothing to disk. Throws InputError.
class Archive
{
public:
    struct Member {
        std::string name;
        std::uint64_t bytes = 0;
    };

    explicit Archive(std::string path);

    // Moves to the next regular file.
    std::optional<Member> next();
    // Of that file. Returns fewer than `count` only at its end.
    std::size_t read(char* bytes, std::size_t count);

private:
    [[noreturn]] void refuse() const;

    std::string d_path;
    std::unique_ptr<archive, int (*)(archive*)> d_archive;
};

} // namespace gr::mcdmac::recording
