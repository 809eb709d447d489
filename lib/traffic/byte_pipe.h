#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>

namespace gr::mcdmac::traffic {

// A bounded queue of bytes from one thread to another. Either may close its end.
class BytePipe
{
public:
    struct State {
        std::size_t held = 0;
        bool written = false;   // nothing more will come
        bool abandoned = false; // nothing more will be read
    };

    explicit BytePipe(std::size_t capacity) : d_capacity(capacity) {}

    // These move what they can at once, and give its size.
    std::size_t write(const std::uint8_t* bytes, std::size_t count);
    std::size_t read(std::uint8_t* bytes, std::size_t most);
    // These return before long in any case, so that the thread can be stopped.
    void await_room();
    void await_bytes();

    void end_writing();
    void end_reading();
    State state() const;

private:
    const std::size_t d_capacity;
    mutable std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<std::uint8_t> d_bytes;
    bool d_written = false;
    bool d_abandoned = false;
};

} // namespace gr::mcdmac::traffic
