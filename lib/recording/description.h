#pragma once

#include "recording/metadata.h"

namespace gr::mcdmac::recording {

// Where a recording's samples lie and what they are, as far as that can be told.
struct Description {
    Metadata metadata;
    std::string meta_path; // empty for bare samples and for an archive
    std::string data_path;
    std::optional<std::size_t> member; // which of an archive's files holds the samples
    std::uint64_t samples = 0;
    Problems problems; // with any, it cannot be read

    // The inputs, which no output may replace.
    std::vector<std::string> files() const
    {
        return meta_path.empty() ? std::vector{data_path} : std::vector{meta_path, data_path};
    }
};

// `path` is either file of a SigMF pair, their common stem, an archive, ARCHIVE/NAME for one of
// several recordings in it, or a file of bare samples. Their datatype is `raw_format`, or else
// the ending of the file's name. Bad input is listed in `problems`, not thrown.
Description describe(const std::string& path, const std::string& raw_format = "");

} // namespace gr::mcdmac::recording
