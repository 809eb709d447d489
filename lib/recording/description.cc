#include "recording/description.h"

#include "input/document.h"
#include "input/text.h"
#include "recording/archive.h"

#include <algorithm>
#include <filesystem>

namespace gr::mcdmac::recording {
namespace {

namespace fs = std::filesystem;

bool is_file(const std::string& path)
{
    std::error_code ignored;
    return fs::is_regular_file(path, ignored);
}

bool has_ending(const std::string& path, std::string_view ending)
{
    return input::ends_with(input::lower_case(path), ending);
}

std::string stem_of(const std::string& path) { return fs::path(path).replace_extension(); }

// The other file of a pair, in the letter case that it has.
std::string partner(const std::string& stem, std::string_view ending)
{
    const std::string usual = stem + std::string(ending);
    std::string upper = stem;
    for (const char letter : ending)
        upper += static_cast<char>(std::toupper(letter));
    return !is_file(usual) && is_file(upper) ? upper : usual;
}

Metadata read_metadata(const std::string& path, Problems& problems)
{
    Metadata metadata;
    metadata.has_samples = false;
    problems.check([&] {
        metadata = parse_metadata(input::read_file(path, input::max_json_bytes), path, problems);
    });
    return metadata;
}

// Empty for a file of bare samples.
std::string find_meta_file(const std::string& path, bool has_format)
{
    if (has_ending(path, meta_ending))
        return path;
    if (has_ending(path, data_ending)) {
        std::string meta = partner(path.substr(0, path.size() - data_ending.size()), meta_ending);
        return has_format && !is_file(meta) ? "" : meta;
    }
    if (!is_file(path)) {
        // A shell completes a pair's name as far as ".sigmf-".
        std::string meta = partner(has_ending(path, ".sigmf-") ? stem_of(path) : path, meta_ending);
        return is_file(meta) ? meta : "";
    }
    std::string meta = partner(stem_of(path), meta_ending);
    Problems ignored;
    const bool is_dataset = !has_format && is_file(meta) &&
                            read_metadata(meta, ignored).dataset == fs::path(path).filename();
    return is_dataset ? meta : "";
}

std::uint64_t size_of(const std::string& path)
{
    std::error_code error;
    const std::uint64_t size = fs::file_size(path, error);
    if (error)
        input::refuse(path, 0,
                      error == std::errc::not_supported ? "is not a regular file"
                                                        : "cannot be read: " + error.message());
    return size;
}

void count_samples(Description& description, std::uint64_t bytes, const std::string& source)
{
    const Metadata& metadata = description.metadata;
    bytes -= std::min(bytes, metadata.trailing_bytes);
    for (const SkippedBytes& header : metadata.headers)
        bytes -= std::min(bytes, header.bytes);
    if (bytes == 0)
        input::refuse(source, 0, "holds no samples");
    if (!metadata.datatype)
        return;
    const std::size_t each = metadata.datatype->sample_bytes();
    if (bytes % each != 0)
        input::refuse(source, 0,
                      std::to_string(bytes) + " bytes are not a whole number of " +
                          metadata.datatype->name() + " samples, of " + std::to_string(each) +
                          " bytes each; the file is cut short, or has another format");
    description.samples = bytes / each;
    if (!metadata.headers.empty() && metadata.headers.back().sample > description.samples)
        input::refuse(source, 0, "ends before its last capture; the file is cut short");
}

void describe_bare(Description& description, const std::string& path, const std::string& format)
{
    description.metadata.lacks_rate = is_file(path);
    description.data_path = path;
    const std::string ending = fs::path(path).extension();
    description.metadata.datatype =
        find_datatype(format.empty() && !ending.empty() ? ending.substr(1) : format);
    if (!description.metadata.datatype && format.empty() && is_file(path))
        description.problems.add(path +
                                 ": is not a SigMF file; for bare samples, give --format with " +
                                 std::string(datatype_choice));
    count_samples(description, size_of(path), path);
}

void describe_pair(Description& description, const std::string& meta_path)
{
    description.meta_path = meta_path;
    const Metadata& metadata = description.metadata =
        read_metadata(meta_path, description.problems);
    if (!metadata.has_samples)
        return;
    description.data_path =
        metadata.dataset.empty()
            ? partner(meta_path.substr(0, meta_path.size() - meta_ending.size()), data_ending)
            : (fs::path(meta_path).parent_path() / metadata.dataset).string();
    count_samples(description, size_of(description.data_path), description.data_path);
}

struct Contents {
    std::vector<Archive::Member> members;
    std::vector<std::string> recordings; // their stems
    std::string meta_name;               // of the one that is wanted
    std::string meta_bytes;
};

Contents list_archive(const std::string& path, const std::string& wanted)
{
    constexpr std::size_t max_members = 100'000;
    Contents contents;
    Archive archive(path);
    while (const std::optional<Archive::Member> member = archive.next()) {
        if (contents.members.size() == max_members)
            input::refuse(path, 0,
                          "has too many files; the limit is " + std::to_string(max_members));
        contents.members.push_back(*member);
        const fs::path name(member->name);
        // macOS packs a file's attributes as ._NAME.
        if (!has_ending(name, meta_ending) || input::starts_with(name.filename().string(), "._"))
            continue;
        contents.recordings.push_back(name.stem());
        if (!contents.meta_name.empty() || (!wanted.empty() && wanted != name.stem()))
            continue;
        if (member->bytes > input::max_json_bytes)
            input::refuse(path, 0, input::in_quotes(member->name) + " is too large");
        contents.meta_name = member->name;
        contents.meta_bytes.resize(member->bytes);
        archive.read(contents.meta_bytes.data(), contents.meta_bytes.size());
    }
    return contents;
}

void describe_archive(Description& description, const std::string& path, const std::string& wanted)
{
    description.data_path = path;
    const Contents contents = list_archive(path, wanted);
    const std::vector<std::string>& names = contents.recordings;
    if (names.empty())
        input::refuse(path, 0, "holds no .sigmf-meta file");
    if ((wanted.empty() ? names.size() : std::count(names.begin(), names.end(), wanted)) != 1)
        input::refuse(path, 0,
                      "holds the recordings " + input::printable(input::joined(names), 400) +
                          "; name one, as in " + path + "/" + input::printable(names.front(), 100));
    const auto source = [&](const std::string& name) {
        return path + ": " + input::printable(name, 200);
    };
    const Metadata& metadata = description.metadata =
        parse_metadata(contents.meta_bytes, source(contents.meta_name), description.problems);
    if (!metadata.has_samples)
        return;
    const fs::path meta_name(contents.meta_name);
    const std::string data_name = metadata.dataset.empty()
                                      ? fs::path(meta_name).replace_extension(data_ending)
                                      : meta_name.parent_path() / metadata.dataset;
    for (std::size_t index = 0; index < contents.members.size(); ++index)
        if (input::lower_case(contents.members[index].name) == input::lower_case(data_name))
            description.member = index;
    if (!description.member)
        input::refuse(source(data_name), 0, "is missing");
    count_samples(description, contents.members[*description.member].bytes, source(data_name));
}

void check_format(Description& description, const std::string& path, const std::string& format)
{
    const std::optional<Datatype> given = find_datatype(format);
    const std::optional<Datatype>& stated = description.metadata.datatype;
    if (!given)
        input::refuse(path, 0,
                      "--format: " + input::in_quotes(format) + " is not allowed; use " +
                          std::string(datatype_choice));
    if (stated && stated->name() != given->name())
        input::refuse(path, 0,
                      "core:datatype: is " + stated->name() + ", not " + given->name() +
                          "; leave out --format");
}

} // namespace

Description describe(const std::string& path, const std::string& raw_format)
{
    Description description;
    description.problems.check([&] {
        const std::string folder = fs::path(path).parent_path();
        if (is_archive_name(path) && is_file(path))
            return describe_archive(description, path, "");
        if (is_archive_name(folder) && is_file(folder))
            return describe_archive(description, folder, fs::path(path).filename());
        const std::string meta_path = find_meta_file(path, !raw_format.empty());
        if (meta_path.empty())
            return describe_bare(description, path, raw_format);
        describe_pair(description, meta_path);
    });
    if (!raw_format.empty())
        description.problems.check([&] { check_format(description, path, raw_format); });
    return description;
}

} // namespace gr::mcdmac::recording
