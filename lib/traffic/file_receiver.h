#pragma once

#include "common/output_file.h"
#include "traffic/ledger.h"

#include <memory>

namespace gr::mcdmac::traffic {

// Puts a file together from its chunks, and saves it whole or not at all.
class FileReceiver
{
public:
    // An empty `save_as` only checks that nothing is missing.
    FileReceiver(FlowKey key, std::string save_as) : d_key(key), d_save_as(std::move(save_as)) {}

    FlowKey key() const { return d_key; }
    const FileState& take(const Bytes& packet);

private:
    void append(const Bytes& packet, bool last);

    FlowKey d_key;
    std::string d_save_as;
    std::unique_ptr<OutputFile> d_file;
    std::uint64_t d_chunks = 0;
    FileState d_state;
};

} // namespace gr::mcdmac::traffic
