#include "blocks/frame_receiver.h"
#include "blocks/guests.h"

#include <boost/circular_buffer.hpp>
#include <gnuradio/mcdmac/ccc_receiver.h>

namespace gr::mcdmac {
namespace {

class CccReceiver final : public ccc_receiver, public FrameReceiver
{
public:
    CccReceiver(const Band& band, bool control_radio, bool guest)
        : gr::block("ccc_receiver", guest ? no_streams() : input_for(band), no_streams()),
          FrameReceiver(band, Source::control), d_control_radio(control_radio)
    {
    }

    phy::Demand demand(const phy::ChannelBlock&) override { return phy::Demand::last_stream; }

private:
    static constexpr std::size_t remembered_blocks = 127;

    // No Energy Detector listens to a control radio, so its noise is measured here.
    std::int64_t read(const phy::ChannelBlock& block) override
    {
        if (d_control_radio) {
            demodulate(block, [this] { return median_idle_power(); });
            if (!carrier_busy() && !block.damaged)
                d_idle_powers.push_back(phy::energy_of(block.streams[0], block.count) /
                                        static_cast<float>(block.count));
        } else {
            demodulate(block);
        }
        return block.end();
    }

    double median_idle_power() const
    {
        std::vector<float> powers(d_idle_powers.begin(), d_idle_powers.end());
        if (powers.empty())
            return 0;
        const auto middle = powers.begin() + powers.size() / 2;
        std::nth_element(powers.begin(), middle, powers.end());
        return *middle;
    }

    void interrupt(std::int64_t position) override
    {
        if (carrier_busy())
            report(mac::Carrier{time_at(position), false});
        skip_to(0);
    }

    bool d_control_radio;
    boost::circular_buffer<float> d_idle_powers{remembered_blocks};
};

} // namespace

ccc_receiver::sptr ccc_receiver::make(const settings& settings, bool control_radio)
{
    return gnuradio::make_block_sptr<CccReceiver>(radio_band_with_ccc(settings, control_radio),
                                                  control_radio, false);
}

Guest make_guest_ccc_receiver(const settings& settings)
{
    return gnuradio::make_block_sptr<CccReceiver>(radio_band_with_ccc(settings, false), false,
                                                  true);
}

} // namespace gr::mcdmac
