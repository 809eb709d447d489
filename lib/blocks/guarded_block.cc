#include "blocks/guarded_block.h"

#include <boost/thread/thread.hpp>

namespace gr::mcdmac {
namespace {

const pmt::pmt_t system_port_name = pmt::intern("system");

// Values of the runtime's message ("done" . value). Any other block reads them as false or true.
constexpr long feed_started = 0;
constexpr long publisher_ended = 1;
constexpr long feed_stopped = 2;

pmt::pmt_t done_message(long value)
{
    return pmt::cons(pmt::intern("done"), pmt::from_long(value));
}

bool is_fed_port(const std::string& name)
{
    return name == "reports" || name == "events" || name == "bursts" || name == "frames" ||
           name == "windows" || name == "plan";
}

} // namespace

GuardedBlock::GuardedBlock()
{
    set_msg_handler(system_port_name, [this](const pmt::pmt_t& message) { on_system(message); });
}

std::map<std::string, double> GuardedBlock::counters() const
{
    std::unique_lock lock(d_monitor_mutex);
    const Counters copy = d_counters;
    lock.unlock();
    std::map<std::string, double> all;
    for (const Counter& counter : copy)
        all.emplace(std::string(counter.prefix).append(counter.name), counter.value);
    return all;
}

std::string GuardedBlock::failure() const
{
    const std::lock_guard lock(d_monitor_mutex);
    return d_failure;
}

// The runtime starts every block before it lets any run, so this comes before any other message.
bool GuardedBlock::start()
{
    d_heard.clear();
    const pmt::pmt_t ports = message_ports_out();
    for (std::size_t index = 0; index < pmt::length(ports); ++index)
        if (pmt::is_pair(message_subscribers(pmt::vector_ref(ports, index))))
            d_heard.insert(pmt::vector_ref(ports, index));
    tell_fed_blocks(feed_started);
    return true;
}

bool GuardedBlock::stop()
{
    tell_fed_blocks(feed_stopped);
    return true;
}

void GuardedBlock::tell_fed_blocks(long state)
{
    for (const pmt::pmt_t& port : d_heard)
        for (pmt::pmt_t edges = message_subscribers(port); pmt::is_pair(edges);
             edges = pmt::cdr(edges))
            if (is_fed_port(pmt::symbol_to_string(pmt::cdar(edges))))
                message_port_sub(d_lifetime_port, pmt::cons(pmt::caar(edges), system_port_name));
    message_port_pub(d_lifetime_port, done_message(state));
    while (pmt::is_pair(message_subscribers(d_lifetime_port)))
        message_port_unsub(d_lifetime_port, pmt::car(message_subscribers(d_lifetime_port)));
}

void GuardedBlock::on_system(const pmt::pmt_t& message)
{
    if (pmt::equal(message, done_message(feed_started)) && !d_failed) {
        d_feeds = ++d_live_feeds;
        system_handler(message);
        attempt([this] { feed_has_started(); });
        return;
    }
    if (pmt::equal(message, done_message(feed_stopped)) && d_live_feeds > 0)
        --d_live_feeds;
    if (d_live_feeds > 0 || d_failed)
        return;
    drain_inputs();
    system_handler(message);
}

void GuardedBlock::drain_inputs()
{
    for (const pmt::pmt_t& port : d_inputs)
        while (const pmt::pmt_t queued = delete_head_nowait(port))
            dispatch_msg(port, queued);
}

void GuardedBlock::add_input(const char* name, std::function<void(const pmt::pmt_t&)> handler)
{
    d_inputs.push_back(pmt::intern(name));
    message_port_register_in(d_inputs.back());
    set_msg_handler(d_inputs.back(),
                    [this, name, handle = std::move(handler)](const auto& message) {
                        // The runtime would drain the whole queue before it noticed a stop.
                        boost::this_thread::interruption_point();
                        attempt([&] {
                            try {
                                handle(message);
                            } catch (const std::logic_error& error) {
                                count("malformed_messages");
                                ++d_malformed;
                                if ((d_malformed & (d_malformed - 1)) == 0)
                                    d_logger->warn("ignored a message on `{}` ({} so far): {:.200}",
                                                   name, d_malformed, error.what());
                            }
                        });
                    });
}

pmt::pmt_t GuardedBlock::add_output(const char* name)
{
    pmt::pmt_t port = pmt::intern(name);
    message_port_register_out(port);
    return port;
}

// They are set in the same order each time, so the search begins after the last one found.
double& GuardedBlock::value_of(const Counter& counter)
{
    const auto same = [](std::string_view left, std::string_view right) {
        return left.size() == right.size() && (left.data() == right.data() || left == right);
    };
    for (std::size_t tried = 0; tried < d_counters.size(); ++tried) {
        if (d_next_counter == d_counters.size())
            d_next_counter = 0;
        Counter& kept = d_counters[d_next_counter++];
        if (same(kept.name, counter.name) && same(kept.prefix, counter.prefix))
            return kept.value;
    }
    return d_counters.emplace_back(counter).value;
}

void GuardedBlock::count(std::string_view name)
{
    const std::lock_guard lock(d_monitor_mutex);
    ++value_of({name, 0});
}

void GuardedBlock::set_counters(const Counters& counters)
{
    const std::lock_guard lock(d_monitor_mutex);
    for (const Counter& counter : counters)
        value_of(counter) = counter.value;
}

WarningLog GuardedBlock::warning_log()
{
    return [this](const std::string& text) { d_logger->warn("{}", text); };
}

void GuardedBlock::fail(const std::string& cause)
{
    if (std::exchange(d_failed, true))
        return;
    {
        const std::lock_guard lock(d_monitor_mutex);
        d_failure = cause;
    }
    d_logger->error("{}", cause);
    system_handler(done_message(publisher_ended));
}

} // namespace gr::mcdmac
