#pragma once

#include "node/counters.h"
#include "node/warning_log.h"

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/mcdmac/monitored.h>

#include <mutex>
#include <set>

namespace gr::mcdmac {

inline gr::io_signature::sptr no_streams() { return gr::io_signature::make(0, 0, 0); }
inline gr::io_signature::sptr complex_streams(int count, std::size_t vector_length = 1)
{
    return gr::io_signature::make(count, count, sizeof(gr_complex) * vector_length);
}

// What our blocks share: counters, and defences against two habits of the runtime. An exception
// ends a block's thread while the flowgraph runs on; and a block without stream inputs is ended as
// soon as any one of its publishers is, with messages still queued.
//
// So a block that feeds another's `reports`, `events`, `plan`, `bursts`, `frames` or `windows`
// tells that block's `system` port when it starts and when it stops. A fed block outlives its last
// feed.
class MCDMAC_API GuardedBlock : virtual public gr::block, virtual public monitored
{
public:
    std::map<std::string, double> counters() const override;
    std::string failure() const override;

    bool start() override;
    bool stop() override;

protected:
    GuardedBlock();

    // A handler that throws std::logic_error, as PMT does for a wrong type, has met a malformed
    // message: that is counted. Any other exception fails the block.
    void add_input(const char* name, std::function<void(const pmt::pmt_t&)> handler);
    pmt::pmt_t add_output(const char* name);

    // How many of our blocks feed this one.
    int feeds() const { return d_feeds; }
    // Called for each of them, before any other message or sample.
    virtual void feed_has_started() {}
    // As it was at the start: asking the runtime each time would take 4% of an idle node's time.
    bool is_heard(const pmt::pmt_t& port) const { return d_heard.count(port) > 0; }
    // Handles at once the messages that have come since the scheduler last looked.
    void drain_inputs();

    void count(std::string_view name); // a literal
    void set_counters(const Counters& counters);
    WarningLog warning_log();
    // Logs the first cause and ends the block. A block with streams must also return WORK_DONE.
    void fail(const std::string& cause);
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
    double& value_of(const Counter& counter);
    void tell_fed_blocks(long state);
    void on_system(const pmt::pmt_t& message);

    mutable std::mutex d_monitor_mutex; // for the next three, which any thread may ask for
    Counters d_counters{{"malformed_messages", 0}};
    std::size_t d_next_counter = 0;
    std::string d_failure;

    bool d_failed = false;
    std::uint64_t d_malformed = 0;
    std::vector<pmt::pmt_t> d_inputs;
    std::set<pmt::pmt_t> d_heard;
    pmt::pmt_t d_lifetime_port = add_output("lifetime");
    int d_feeds = 0;
    int d_live_feeds = 0;
};

} // namespace gr::mcdmac
