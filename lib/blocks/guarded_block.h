#pragma once

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/mcdmac/monitored.h>

#include <atomic>
#include <mutex>
#include <string_view>

namespace gr::mcdmac {

inline gr::io_signature::sptr no_streams() { return gr::io_signature::make(0, 0, 0); }
inline gr::io_signature::sptr complex_streams(int count, std::size_t vector_length = 1)
{
    return gr::io_signature::make(count, count, sizeof(gr_complex) * vector_length);
}

// What our blocks share: counters, and defences against two habits of the runtime. An exception
// ends a block's thread while the flowgraph runs on; and a block is told that it is done as soon
// as any one of its publishers is, with messages still queued.
class MCDMAC_API GuardedBlock : virtual public gr::block, virtual public monitored
{
public:
    std::map<std::string, double> counters() const override;
    std::string failure() const override;

    bool start() override;
    bool stop() override;
    // From any thread: it ends once its queues are empty, unless it still has a feed.
    void ask_to_end();

protected:
    using Handler = std::function<void(const pmt::pmt_t&)>;

    GuardedBlock();

    // A handler that throws std::logic_error, as PMT does for a wrong type, has met a malformed
    // message: that is counted. Any other exception fails the block.
    void add_input(const char* name, Handler handler);
    // Likewise. The block lives until the last of our blocks that publish here has ended.
    void add_feed(const char* name, Handler handler);
    // Lets our blocks run the feed's handler on their own threads, which saves a wake-up. Handlers
    // still run one at a time, but this one may run after stop().
    void take_direct_calls() { d_takes_calls = true; }
    pmt::pmt_t add_output(const char* name);

    // How many of our blocks publish to its feed.
    int feeds() const { return d_feeds; }
    bool is_heard(const pmt::pmt_t& port) const;
    // Whether our own blocks' feeds are all that listen there.
    bool only_feeds_hear(const pmt::pmt_t& port) const;
    // As message_port_pub(), but by a direct call where that is allowed.
    void feed(const pmt::pmt_t& port, const pmt::pmt_t& message);
    // Handles at once the messages that have come since the scheduler last looked.
    void drain_inputs();
    // From now on a publisher's end does not end this block, unless it is the last feed.
    void outlive_other_publishers() { d_outlives_others = true; }

    // The name is kept, so it must be a literal.
    struct Reading {
        template <typename Number>
        Reading(std::string_view name, Number value) : name(name), value(static_cast<double>(value))
        {
        }

        std::string_view name;
        double value;
    };

    void count(std::string_view name);
    void set_counters(std::initializer_list<Reading> readings);
    // Logs the first cause and ends the block. A block with streams must also return WORK_DONE.
    void fail(const std::string& cause);
    bool failed() const { return d_failed; }
    // Does the action unless the block has failed; an exception fails it. Returns whether all is
    // well.
    template <typename Action>
    bool attempt(const Action& action)
    {
        try {
            if (!d_failed)
                action();
        } catch (const std::exception& error) {
            fail(error.what());
        }
        return !d_failed;
    }

private:
    struct Listener {
        pmt::pmt_t port;
        bool is_fed = false;
        std::weak_ptr<GuardedBlock> block;
    };

    double& counter(std::string_view name);
    void handle(const char* port, const Handler& handler, const pmt::pmt_t& message);
    void on_system(const pmt::pmt_t& message);

    mutable std::mutex d_monitor_mutex;
    std::vector<Reading> d_counters{{"malformed_messages", 0}};
    std::size_t d_next_counter = 0;
    std::string d_failure;
    std::atomic<bool> d_failed = false;
    std::uint64_t d_malformed = 0;

    std::vector<pmt::pmt_t> d_inputs;
    pmt::pmt_t d_feed_port;
    Handler d_feed_handler;
    bool d_takes_calls = false;
    std::mutex d_handler_mutex;
    std::vector<Listener> d_listeners; // as they were at the start
    std::atomic<int> d_feeds = 0;
    std::atomic<int> d_live_feeds = 0;
    bool d_outlives_others = false;
};

} // namespace gr::mcdmac
