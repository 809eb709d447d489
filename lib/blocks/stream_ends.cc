#include "blocks/stream_ends.h"

#include "blocks/guarded_block.h"
#include "blocks/waiting.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/sync_block.h>

namespace gr::mcdmac {
namespace {

using PipePointer = std::shared_ptr<traffic::BytePipe>;

class StreamInput final : public gr::sync_block
{
public:
    explicit StreamInput(PipePointer pipe)
        : gr::sync_block("node_bytes_in", gr::io_signature::make(1, 1, 1), no_streams()),
          d_pipe(std::move(pipe))
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        return wait_patiently([&]() -> std::optional<std::size_t> {
            d_pipe->await_room();
            if (d_pipe->state().abandoned)
                return std::nullopt;
            return d_pipe->write(static_cast<const std::uint8_t*>(inputs[0]), count);
        });
    }

    // A stream that was merely stopped must not look whole at the other end.
    bool stop() override
    {
        if (detail()->done())
            d_pipe->end_writing();
        return true;
    }

private:
    PipePointer d_pipe;
};

class StreamOutput final : public gr::sync_block
{
public:
    explicit StreamOutput(PipePointer pipe)
        : gr::sync_block("node_bytes_out", no_streams(), gr::io_signature::make(1, 1, 1)),
          d_pipe(std::move(pipe))
    {
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return wait_patiently([&]() -> std::optional<std::size_t> {
            d_pipe->await_bytes();
            if (const auto state = d_pipe->state(); state.written && state.held == 0)
                return std::nullopt;
            return d_pipe->read(static_cast<std::uint8_t*>(outputs[0]), count);
        });
    }

    bool stop() override
    {
        d_pipe->end_reading();
        return true;
    }

private:
    PipePointer d_pipe;
};

} // namespace

gr::block_sptr make_stream_input(PipePointer pipe)
{
    return gnuradio::make_block_sptr<StreamInput>(std::move(pipe));
}

gr::block_sptr make_stream_output(PipePointer pipe)
{
    return gnuradio::make_block_sptr<StreamOutput>(std::move(pipe));
}

} // namespace gr::mcdmac
