#include "air/air_layout.h"

#include "common/input_error.h"
#include "scenario/profiles.h"

#include <algorithm>

namespace gr::mcdmac::air {

AirLayout::AirLayout(Scenario scenario, const Patches& patches)
    : d_scenario(std::move(scenario)), d_radios(mac_params(d_scenario).radios),
      d_streamed_users(patches.primary_users_m.size())
{
    if (d_scenario.nodes.empty())
        throw InputError("the Medium needs a scenario with nodes");
    for (const auto& [from_id, to_id] : patches.links)
        add_link(from_id, to_id);
}

void AirLayout::add_link(int from_id, int to_id)
{
    const std::string name =
        "the link (" + std::to_string(from_id) + ", " + std::to_string(to_id) + ")";
    const std::optional<std::size_t> from = node_with(from_id);
    const std::optional<std::size_t> to = node_with(to_id);
    if (!from || !to || from == to)
        throw InputError(name + " must join two different nodes of the Medium's scenario");
    if (is_patched(*from * d_radios, *to))
        throw InputError(name + " is repeated; list it once");
    if (d_scenario.air.control_loss > 0)
        throw InputError(name +
                         " has no bursts for air.control_loss to lose; leave one of them out");
    d_links.push_back({*from * d_radios, *to});
}

std::optional<std::size_t> AirLayout::node_with(int id) const
{
    for (std::size_t node = 0; node < d_scenario.nodes.size(); ++node)
        if (d_scenario.nodes[node].id == id)
            return node;
    return std::nullopt;
}

Tuning AirLayout::tuning(std::size_t port) const
{
    return tuning_of(radio_band(d_scenario.band, port % d_radios != 0));
}

Nanos AirLayout::first_device_time(std::size_t port) const
{
    return sim::NodeClock(node_at(port)).device_time(to_nanos(node_at(port).start_s));
}

Nanos AirLayout::true_time(std::size_t port, Nanos device_time) const
{
    return sim::NodeClock(node_at(port)).true_time(device_time);
}

bool AirLayout::is_patched(std::size_t port, std::size_t node) const
{
    return std::any_of(d_links.begin(), d_links.end(), [&](const PatchedLink& each) {
        return each.from_port == port && each.to_node == node;
    });
}

bool AirLayout::hears(std::size_t node, std::size_t input) const
{
    if (input < ports())
        return !is_patched(input, node);
    return input >= first_user_input() || d_links[input - ports()].to_node == node;
}

} // namespace gr::mcdmac::air
