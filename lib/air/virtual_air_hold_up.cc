// Tells from what the air has been given which wire of a flowgraph is at fault.

#include "air/virtual_air.h"

namespace gr::mcdmac::air {

std::string VirtualAir::hold_up() const
{
    const std::lock_guard lock(d_mutex);
    // Nodes that get no samples fall silent too, so the streams are looked at first.
    for (std::size_t link = 0; link < links(); ++link)
        if (std::string cause = link_hold_up(link); !cause.empty())
            return cause;
    for (std::size_t input = first_user_input(); input < inputs(); ++input)
        if (d_inputs[input].sent.known_until() == d_horizon)
            return "the source of streamed primary user " +
                   std::to_string(input - first_user_input()) +
                   " gives no more samples. It must give zeros while it is silent, or end";
    std::size_t last = 0;
    for (std::size_t port = 0; port < ports(); ++port)
        if (d_inputs[port].sent.audible_until() < d_inputs[last].sent.audible_until())
            last = port;
    return port_hold_up(last);
}

std::string VirtualAir::link_hold_up(std::size_t number) const
{
    const PatchedLink& patched = link(number);
    const SentBursts& returned = d_inputs[ports() + number].sent;
    const Nanos sent_until = d_inputs[patched.from_port].sent.known_until();
    if (returned.known_until() != d_horizon || sent_until - d_horizon < d_turnaround / 2)
        return {};
    return "the link from node " + std::to_string(node_at(patched.from_port).id) + " to node " +
           std::to_string(scenario().nodes[patched.to_node].id) + " has put out " +
           std::to_string(d_taps[number].position) + " samples and got back " +
           std::to_string(returned.received()) +
           ". Its blocks must keep the rate, and hold back less than half a turnaround. For a "
           "clock error use the node's oscillator_ppm";
}

std::string VirtualAir::port_hold_up(std::size_t port) const
{
    const Input& input = d_inputs[port];
    const std::string node = "node " + std::to_string(node_at(port).id);
    const std::string tx = "tx" + std::to_string(port);
    const std::string rx = "rx" + std::to_string(port);
    const std::string use_a_link = ", or put it on one of the Medium's links";
    const std::string use_a_primary_user =
        ". To put a stock source on the air, make it one of the Medium's streamed primary users";
    if (input.wasted > 0 && !input.sent.has_begun())
        return tx +
               " gets samples without the tags tx_time and packet_len, and takes only tagged "
               "bursts" +
               (input.promised
                    ? ". A block after " + node + " drops tags: let it propagate them" + use_a_link
                    : use_a_primary_user);
    if (input.wasted > 0 && !input.promised)
        return tx +
               (input.sent.is_late() ? " gets bursts whose tx_time has passed"
                                     : " gets samples that lie outside its bursts") +
               use_a_primary_user;
    if (!input.promised)
        return "no promise has come from " + node + ". Connect its promise to the Medium's, and " +
               rx + " to its input";
    const bool lacks_samples = input.sent.audible_until() == input.sent.known_until();
    if (lacks_samples && input.sent.awaited() > 0)
        return "a burst of " + node + " lacks its last " + std::to_string(input.sent.awaited()) +
               " samples. A block before " + tx + " holds them back or lowers the rate: remove it" +
               use_a_link;
    if (lacks_samples && input.sent.awaits_promised_burst())
        return node + " has sent a burst that has not come to " + tx +
               ". The ports are in the order of the scenario's nodes. If a block on the way drops "
               "samples or tags, remove it" +
               use_a_link;
    return node + " reads no further. A block on " + rx +
           " is stuck, holds samples back or lowers the rate: remove it" + use_a_link;
}

} // namespace gr::mcdmac::air
