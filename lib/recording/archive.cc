#include "recording/archive.h"

#include "input/text.h"

#include <archive.h>
#include <archive_entry.h>

namespace gr::mcdmac::recording {

bool is_archive_name(const std::string& path)
{
    std::string name = input::lower_case(path);
    for (const std::string_view ending : {".gz", ".xz", ".bz2", ".zst"})
        if (input::ends_with(name, ending))
            name.resize(name.size() - ending.size());
    return input::ends_with(name, ".sigmf") || input::ends_with(name, ".tar") ||
           input::ends_with(name, ".tgz") || input::ends_with(name, ".zip");
}

Archive::Archive(std::string path)
    : d_path(std::move(path)), d_archive(archive_read_new(), archive_read_free)
{
    if (!d_archive)
        throw std::bad_alloc();
    for (const auto support : {archive_read_support_format_tar, archive_read_support_format_zip,
                               archive_read_support_filter_gzip, archive_read_support_filter_xz,
                               archive_read_support_filter_bzip2, archive_read_support_filter_zstd})
        support(d_archive.get());
    if (archive_read_open_filename(d_archive.get(), d_path.c_str(), 1 << 16) != ARCHIVE_OK)
        refuse();
}

std::optional<Archive::Member> Archive::next()
{
    for (archive_entry* entry = nullptr;;) {
        const int status = archive_read_next_header(d_archive.get(), &entry);
        if (status == ARCHIVE_EOF)
            return std::nullopt;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN) // a name outside the locale warns
            refuse();
        const char* name = archive_entry_pathname(entry);
        if (name && archive_entry_filetype(entry) == AE_IFREG)
            return Member{name, static_cast<std::uint64_t>(archive_entry_size(entry))};
    }
}

std::size_t Archive::read(char* bytes, std::size_t count)
{
    std::size_t done = 0;
    while (done < count) {
        const la_ssize_t more = archive_read_data(d_archive.get(), bytes + done, count - done);
        if (more < 0)
            refuse();
        if (more == 0)
            break;
        done += more;
    }
    return done;
}

void Archive::refuse() const
{
    const char* cause = archive_error_string(d_archive.get());
    input::refuse(d_path, 0,
                  "cannot be read as an archive: " +
                      input::printable(cause ? cause : "it is damaged or cut short", 200));
}

} // namespace gr::mcdmac::recording
