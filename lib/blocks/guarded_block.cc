#include "blocks/guarded_block.h"

#include <boost/thread/thread.hpp>
#include <gnuradio/block_registry.h>

namespace gr::mcdmac {
namespace {

const pmt::pmt_t system_port_name = pmt::intern("system");

pmt::pmt_t done_message() { return pmt::cons(pmt::intern("done"), pmt::from_long(1)); }

} // namespace

GuardedBlock::GuardedBlock()
{
    set_msg_handler(system_port_name, [this](const pmt::pmt_t& message) { on_system(message); });
}

std::map<std::string, double> GuardedBlock::counters() const
{
    const std::lock_guard lock(d_monitor_mutex);
    std::map<std::string, double> all;
    for (const Reading& reading : d_counters)
        all.emplace(reading.name, reading.value);
    return all;
}

std::string GuardedBlock::failure() const
{
    const std::lock_guard lock(d_monitor_mutex);
    return d_failure;
}

// The runtime starts every block before it lets any run, so the counts are complete in time.
bool GuardedBlock::start()
{
    d_listeners.clear();
    const pmt::pmt_t ports = message_ports_out();
    for (std::size_t index = 0; index < pmt::length(ports); ++index) {
        const pmt::pmt_t port = pmt::vector_ref(ports, index);
        for (pmt::pmt_t targets = message_subscribers(port); pmt::is_pair(targets);
             targets = pmt::cdr(targets)) {
            const auto target = std::dynamic_pointer_cast<GuardedBlock>(
                global_block_registry.block_lookup(pmt::caar(targets)));
            const bool is_fed = target && target->d_feed_port == pmt::cdar(targets);
            d_listeners.push_back({port, is_fed, is_fed ? target : nullptr});
            if (is_fed) {
                ++target->d_feeds;
                ++target->d_live_feeds;
            }
        }
    }
    return true;
}

bool GuardedBlock::stop()
{
    for (const Listener& listener : d_listeners)
        if (const auto target = listener.block.lock(); target && --target->d_live_feeds == 0)
            target->ask_to_end();
    d_feeds = 0;
    return true;
}

void GuardedBlock::ask_to_end() { _post(system_port_name, done_message()); }

void GuardedBlock::on_system(const pmt::pmt_t& message)
{
    if (d_live_feeds > 0 || (d_outlives_others && d_feeds == 0))
        return;
    drain_inputs();
    system_handler(message);
}

bool GuardedBlock::is_heard(const pmt::pmt_t& port) const
{
    return std::any_of(d_listeners.begin(), d_listeners.end(),
                       [&](const Listener& listener) { return listener.port == port; });
}

bool GuardedBlock::only_feeds_hear(const pmt::pmt_t& port) const
{
    return std::all_of(d_listeners.begin(), d_listeners.end(), [&](const Listener& listener) {
        return listener.port != port || listener.is_fed;
    });
}

void GuardedBlock::feed(const pmt::pmt_t& port, const pmt::pmt_t& message)
{
    if (!only_feeds_hear(port))
        return message_port_pub(port, message);
    for (const Listener& listener : d_listeners) {
        const auto target = listener.port == port ? listener.block.lock() : nullptr;
        if (target && target->d_takes_calls)
            target->d_feed_handler(message);
        else if (target)
            target->_post(target->d_feed_port, message);
    }
}

void GuardedBlock::drain_inputs()
{
    for (const pmt::pmt_t& port : d_inputs)
        while (const pmt::pmt_t queued = delete_head_nowait(port))
            dispatch_msg(port, queued);
}

void GuardedBlock::add_input(const char* name, Handler handler)
{
    d_inputs.push_back(pmt::intern(name));
    message_port_register_in(d_inputs.back());
    set_msg_handler(d_inputs.back(),
                    [this, name, handler = std::move(handler)](const pmt::pmt_t& message) {
                        // The runtime would drain the whole queue before it noticed a stop.
                        boost::this_thread::interruption_point();
                        handle(name, handler, message);
                    });
}

void GuardedBlock::add_feed(const char* name, Handler handler)
{
    add_input(name, handler);
    d_feed_port = d_inputs.back();
    d_feed_handler = [this, name, handler = std::move(handler)](const pmt::pmt_t& message) {
        handle(name, handler, message);
    };
}

pmt::pmt_t GuardedBlock::add_output(const char* name)
{
    pmt::pmt_t port = pmt::intern(name);
    message_port_register_out(port);
    return port;
}

void GuardedBlock::handle(const char* port, const Handler& handler, const pmt::pmt_t& message)
{
    const std::lock_guard lock(d_handler_mutex);
    if (d_failed)
        return;
    try {
        handler(message);
    } catch (const std::logic_error& error) {
        count("malformed_messages");
        ++d_malformed;
        if ((d_malformed & (d_malformed - 1)) == 0)
            d_logger->warn("ignored a message on `{}` ({} so far): {:.200}", port, d_malformed,
                           error.what());
    } catch (const std::exception& error) {
        fail(error.what());
    }
}

// They are set in the same order each time, so the search begins after the last one found.
double& GuardedBlock::counter(std::string_view name)
{
    for (std::size_t tried = 0; tried < d_counters.size(); ++tried) {
        if (d_next_counter == d_counters.size())
            d_next_counter = 0;
        Reading& reading = d_counters[d_next_counter++];
        if (reading.name.size() == name.size() &&
            (reading.name.data() == name.data() || reading.name == name))
            return reading.value;
    }
    return d_counters.emplace_back(name, 0).value;
}

void GuardedBlock::count(std::string_view name)
{
    const std::lock_guard lock(d_monitor_mutex);
    ++counter(name);
}

void GuardedBlock::set_counters(std::initializer_list<Reading> readings)
{
    const std::lock_guard lock(d_monitor_mutex);
    for (const Reading& reading : readings)
        counter(reading.name) = reading.value;
}

void GuardedBlock::fail(const std::string& cause)
{
    if (d_failed)
        return;
    {
        const std::lock_guard lock(d_monitor_mutex);
        d_failure = cause;
    }
    d_failed = true;
    d_logger->error("{}", cause);
    system_handler(done_message());
}

} // namespace gr::mcdmac
