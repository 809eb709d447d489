#include "blocks/medium_ports.h"
#include "common/input_error.h"
#include "scenario/settings_access.h"

#include <gnuradio/io_signature.h>

namespace gr::mcdmac {
namespace {

gr::io_signature::sptr stream_for_each_port(const air::VirtualAir& air)
{
    const int ports = static_cast<int>(air.ports());
    return gr::io_signature::make(ports, ports, sizeof(gr_complex));
}

class MediumImpl : public medium
{
public:
    explicit MediumImpl(const SharedAir& air)
        : gr::hier_block2("medium", stream_for_each_port(*air), stream_for_each_port(*air)),
          d_air(air)
    {
        if (const std::string warning = air::noise_warning(air->scenario()); !warning.empty())
            d_logger->warn("{}", warning);
        const gr::block_sptr promises = make_medium_promises(air);
        message_port_register_hier_in(pmt::mp("promise"));
        // A message edge keeps its blocks, so with self() the Medium would own itself for ever.
        msg_connect(gr::basic_block_sptr(gr::basic_block_sptr(), this), "promise", promises,
                    "promise");
        for (int port = 0; port < static_cast<int>(air->ports()); ++port) {
            connect(self(), port, make_medium_input(air, port), 0);
            connect(make_medium_output(air, port, promises), 0, self(), port);
        }
    }

    void set_position(int id, double x_m, double y_m) override
    {
        const std::optional<std::size_t> node = d_air->node_with(id);
        if (!node)
            throw InputError("the Medium's scenario has no node " + std::to_string(id));
        if (!std::isfinite(x_m) || !std::isfinite(y_m))
            throw InputError("a position must be two finite numbers of metres");
        d_air->move(*node, {x_m, y_m});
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
    SharedAir d_air;
};

} // namespace

medium::sptr medium::make(const settings& settings)
{
    return gnuradio::make_block_sptr<MediumImpl>(
        std::make_shared<air::VirtualAir>(scenario_of(settings)));
}

const air::VirtualAir& air_of(const medium& block)
{
    return dynamic_cast<const MediumImpl&>(block).virtual_air();
}

} // namespace gr::mcdmac
