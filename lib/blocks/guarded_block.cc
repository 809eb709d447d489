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
    return {d_counters.begin(), d_counters.end()};
}

std::string GuardedBlock::failure() const
{
    const std::lock_guard lock(d_monitor_mutex);
    return d_failure;
}

// The runtime starts every block before it lets any run, so the counts are complete in time.
bool GuardedBlock::start()
{
    const pmt::pmt_t ports = message_ports_out();
    for (std::size_t index = 0; index < pmt::length(ports); ++index) {
        pmt::pmt_t targets = message_subscribers(pmt::vector_ref(ports, index));
        for (; pmt::is_pair(targets); targets = pmt::cdr(targets)) {
            const auto target = std::dynamic_pointer_cast<GuardedBlock>(
                global_block_registry.block_lookup(pmt::caar(targets)));
            if (!target || target->d_feed_port != pmt::cdar(targets)) {
                d_ports_with_strangers.push_back(pmt::vector_ref(ports, index));
                continue;
            }
            ++target->d_feeds;
            ++target->d_live_feeds;
            d_fed.push_back(target);
        }
    }
    return true;
}

bool GuardedBlock::stop()
{
    for (const std::weak_ptr<GuardedBlock>& fed : d_fed)
        if (const auto target = fed.lock(); target && --target->d_live_feeds == 0)
            target->_post(system_port_name, done_message());
    d_fed.clear();
    d_ports_with_strangers.clear();
    d_feeds = 0;
    return true;
}

void GuardedBlock::on_system(const pmt::pmt_t& message)
{
    if (d_live_feeds > 0 || (d_outlives_others && d_feeds == 0))
        return;
    drain_inputs();
    system_handler(message);
}

bool GuardedBlock::only_feeds_hear(const pmt::pmt_t& port)
{
    return std::count(d_ports_with_strangers.begin(), d_ports_with_strangers.end(), port) == 0;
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
                        handle(name, handler, message);
                    });
}

void GuardedBlock::add_feed(const char* name, Handler handler)
{
    add_input(name, std::move(handler));
    d_feed_port = d_inputs.back();
}

pmt::pmt_t GuardedBlock::add_output(const char* name)
{
    pmt::pmt_t port = pmt::intern(name);
    message_port_register_out(port);
    return port;
}

void GuardedBlock::handle(const char* port, const Handler& handler, const pmt::pmt_t& message)
{
    // The runtime would drain the whole queue before it noticed a stop.
    boost::this_thread::interruption_point();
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

double& GuardedBlock::counter(std::string_view name)
{
    const auto found = d_counters.find(name);
    return found != d_counters.end() ? found->second : d_counters[std::string(name)];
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
