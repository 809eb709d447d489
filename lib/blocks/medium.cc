#include "blocks/medium_air.h"

#include "blocks/guarded_block.h"
#include "blocks/medium_parts.h"
#include "common/input_error.h"
#include "scenario/settings_access.h"

namespace gr::mcdmac {
namespace {

// Its parts are joined by the air that they share and not by streams. So a node can be wired to it
// in a loop, and the flowgraph still has no cycle.
class MediumBlock : public medium
{
public:
    explicit MediumBlock(const AirPointer& air)
        : gr::hier_block2("medium", complex_streams(air->inputs()),
                          complex_streams(air->ports() + air->links())),
          d_air(air)
    {
        if (const std::string warning = air::noise_warning(air->scenario()); !warning.empty())
            d_logger->warn("{}", warning);
        const gr::block_sptr promises = make_medium_promises(air);
        message_port_register_hier_in(pmt::mp("promise"));
        // A message edge keeps its blocks, so with self() the Medium would own itself for ever.
        const gr::basic_block_sptr outside(gr::basic_block_sptr(), this);
        msg_connect(outside, "promise", promises, "promise");
        message_port_register_hier_out(pmt::mp("status"));
        for (int input = 0; input < static_cast<int>(air->inputs()); ++input)
            connect(self(), input, make_medium_input(air, input), 0);
        const std::vector<gr::block_sptr> outputs = make_medium_outputs(air, promises);
        for (int output = 0; output < static_cast<int>(outputs.size()); ++output)
            connect(outputs[output], 0, self(), output);
        msg_connect(outputs.front(), "status", outside, "status");
    }

    void set_position(int id, double x_m, double y_m) override
    {
        const std::optional<std::size_t> node = d_air->node_with(id);
        if (!node)
            throw InputError("the Medium's scenario has no node " + std::to_string(id));
        d_air->move(*node, {x_m, y_m});
    }

    void set_primary_position(int user, double x_m, double y_m) override
    {
        if (user < 0 || d_air->ports() + d_air->links() + user >= d_air->inputs())
            throw InputError("the Medium has no streamed primary user " + std::to_string(user));
        d_air->move_primary_user(user, {x_m, y_m});
    }

    void set_primary_busy(double share) override
    {
        if (!(share >= 0 && share <= 1))
            throw InputError("the primary users' busy share must be from 0 to 1");
        d_air->set_primary_busy(share);
    }

    double elapsed_s() const override { return to_seconds(d_air->elapsed()); }

    const air::VirtualAir& virtual_air() const { return *d_air; }

private:
    AirPointer d_air;
};

} // namespace

medium::sptr medium::make(const settings& settings, const std::vector<std::pair<int, int>>& links,
                          const std::vector<std::array<double, 2>>& primary_users_m)
{
    return gnuradio::make_block_sptr<MediumBlock>(std::make_shared<air::VirtualAir>(
        scenario_of(settings), air::Patches{links, primary_users_m}));
}

const air::VirtualAir& air_of(const medium& block)
{
    return dynamic_cast<const MediumBlock&>(block).virtual_air();
}

} // namespace gr::mcdmac
