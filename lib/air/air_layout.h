#pragma once

#include "air/emission.h"
#include "sim/node_clock.h"

namespace gr::mcdmac::air {

// Where signals leave and enter the air as unbroken streams, at the band's centre and rate. In
// them a power of 1 is a node's P_max.
struct Patches {
    // What the first node's wide band sends reaches the second only by way of the outside.
    std::vector<std::pair<int, int>> links;
    std::vector<std::array<double, 2>> primary_users_m;
};

// The Medium's ports and who hears which, none of which changes during a run. Port = node *
// radios() + radio. The inputs are the ports, then the links, then the streamed primary users.
class AirLayout
{
public:
    struct PatchedLink {
        std::size_t from_port;
        std::size_t to_node;
    };

    // Throws InputError for a scenario without nodes, or links that do not fit it.
    AirLayout(Scenario scenario, const Patches& patches);

    const Scenario& scenario() const { return d_scenario; }
    std::size_t radios() const { return d_radios; } // of each node
    std::size_t ports() const { return d_scenario.nodes.size() * d_radios; }
    std::size_t links() const { return d_links.size(); }
    std::size_t first_user_input() const { return ports() + links(); }
    std::size_t inputs() const { return first_user_input() + d_streamed_users; }

    std::optional<std::size_t> node_with(int id) const;
    const NodeSpec& node_at(std::size_t port) const { return d_scenario.nodes[port / d_radios]; }
    Tuning tuning(std::size_t port) const;
    Nanos first_device_time(std::size_t port) const;
    Nanos true_time(std::size_t port, Nanos device_time) const;

    const PatchedLink& link(std::size_t number) const { return d_links[number]; }
    bool hears(std::size_t node, std::size_t input) const;

private:
    void add_link(int from_id, int to_id);
    bool is_patched(std::size_t port, std::size_t node) const;

    Scenario d_scenario;
    std::size_t d_radios;
    std::vector<PatchedLink> d_links;
    std::size_t d_streamed_users;
};

} // namespace gr::mcdmac::air
