#pragma once

#include "common/worker.h"
#include "traffic/totals.h"

namespace gr::mcdmac::traffic {

// Puts a file together from its chunks, and saves it whole or not at all.
class FileReceiver
{
public:
    using OnFailure = std::function<void(const std::string& cause)>;

    // An empty `save_as` only checks that nothing is missing. The worker, which must outlive this,
    // does the writing, and calls `on_failure` if it cannot.
    FileReceiver(std::string save_as, Worker& worker, OnFailure on_failure)
        : d_save_as(std::move(save_as)), d_worker(worker), d_on_failure(std::move(on_failure))
    {
    }

    const FileState& take(const Bytes& packet);

private:
    struct Saving;

    std::string d_save_as;
    Worker& d_worker;
    OnFailure d_on_failure;
    std::shared_ptr<Saving> d_saving; // only the worker looks inside
    std::uint64_t d_chunks = 0;
    FileState d_state;
};

} // namespace gr::mcdmac::traffic
