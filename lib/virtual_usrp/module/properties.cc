#include "virtual_usrp/module/properties.h"

#include "virtual_usrp/module/stream_format.h"

#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace gr::mcdmac::virtual_usrp {
namespace {

using uhd::fs_path;
using uhd::meta_range_t;
using uhd::property_tree;
using Names = std::vector<std::string>;
using RadioPointer = std::shared_ptr<VirtualRadio>;

constexpr const char* board_path = "/mboards/0";
// The scenario's levels hold at 0 dB, which is also the middle of the range.
constexpr double gain_limit_db = 30;

std::string prefix_of(RadioPath direction) { return direction == RadioPath::receive ? "rx" : "tx"; }

// PATH/value, which is one of PATH/options and starts as the first.
uhd::property<std::string>& add_choice(property_tree& tree, const fs_path& path,
                                       const Names& options)
{
    tree.create<Names>(path / "options").set(options);
    return tree.create<std::string>(path / "value")
        .set_coercer([options, what = path.leaf()](const std::string& value) {
            if (std::count(options.begin(), options.end(), value) == 0)
                throw uhd::value_error("a virtual USRP has no " + what + " '" + value + "'");
            return value;
        })
        .set(options.front());
}

// PATH/value, which is kept within PATH/range.
uhd::property<double>& add_number(property_tree& tree, const fs_path& path,
                                  const meta_range_t& range)
{
    tree.create<meta_range_t>(path / "range").set(range);
    return tree.create<double>(path / "value").set_coercer([range](double value) {
        if (std::isnan(value))
            throw uhd::value_error("a setting of a virtual USRP is not a number");
        return range.clip(value, true);
    });
}

void add_clocks(property_tree& tree, const RadioPointer& radio)
{
    const fs_path board = board_path;
    const auto read = [radio](Nanos time) {
        if (!radio->air().alive())
            throw uhd::io_error("the air of this virtual USRP has gone");
        return to_time_spec(time);
    };
    tree.create<uhd::time_spec_t>(board / "time/now")
        .set_publisher([=] { return read(radio->clock().now()); })
        .add_coerced_subscriber(
            [=](const uhd::time_spec_t& time) { radio->clock().set_now(from_time_spec(time)); });

    const bool connected = radio->options().reference_connected;
    auto& time_source = add_choice(tree, board / "time_source", {"internal", "external"});
    time_source.add_coerced_subscriber(
        [=](const std::string& source) { radio->clock().use_external_pps(source == "external"); });
    const auto has_pps = [&time_source, connected] {
        return connected || time_source.get() == "internal";
    };
    tree.create<uhd::time_spec_t>(board / "time/pps")
        .set_publisher([=] { return read(has_pps() ? radio->clock().last_pps() : 0); })
        .add_coerced_subscriber([=](const uhd::time_spec_t& time) {
            if (has_pps())
                radio->clock().set_at_next_pps(from_time_spec(time));
        });

    auto& clock_source = add_choice(tree, board / "clock_source", {"internal", "external"});
    clock_source.add_coerced_subscriber([=](const std::string& source) {
        radio->clock().use_external_reference(connected && source == "external");
    });
    tree.create<uhd::sensor_value_t>(board / "sensors/ref_locked")
        .set_publisher([&clock_source, connected] {
            const bool locked = connected || clock_source.get() == "internal";
            return uhd::sensor_value_t("Ref", locked, "locked", "unlocked");
        });

    const meta_range_t master_range(min_master_clock_hz, max_master_clock_hz);
    tree.create<double>(board / "tick_rate")
        .set_publisher([=] { return radio->master_clock_hz(); })
        .add_coerced_subscriber(
            [=](double rate_hz) { radio->set_master_clock_hz(master_range.clip(rate_hz)); });
    tree.create<meta_range_t>(board / "tick_rate/range").set(master_range);
}

void add_dsp(property_tree& tree, const fs_path& path, const RadioPointer& radio,
             RadioPath direction, std::size_t channel)
{
    Tuner* tuner = &radio->tuner(direction, channel);
    tree.create<meta_range_t>(path / "rate/range").set_publisher([=] {
        meta_range_t rates;
        for (int divisor = VirtualRadio::max_decimation; divisor >= 1; --divisor)
            rates.push_back(uhd::range_t(radio->master_clock_hz() / divisor));
        return rates;
    });
    tree.create<double>(path / "rate/value")
        .set_publisher([=] { return tuner->get().rate_hz; })
        .add_coerced_subscriber(
            [=](double rate_hz) { radio->set_rate_hz(direction, channel, rate_hz); });

    // UHD counts a receiver's DSP frequency down from the LO, and a transmitter's up.
    const double sign = direction == RadioPath::receive ? -1 : 1;
    const double reach_hz = radio->master_clock_hz() / 2;
    add_number(tree, path / "freq", {-reach_hz, reach_hz})
        .add_coerced_subscriber([=](double hz) { tuner->set(&ChannelTuning::shift_hz, sign * hz); })
        .set(0);
}

void add_front_end(property_tree& tree, const fs_path& path, const RadioPointer& radio,
                   RadioPath direction, std::size_t channel)
{
    Tuner* tuner = &radio->tuner(direction, channel);
    const bool receives = direction == RadioPath::receive;
    tree.create<std::string>(path / "name")
        .set((receives ? "Virtual RX" : "Virtual TX") + std::to_string(channel));
    tree.create<std::string>(path / "connection").set("IQ");
    tree.create<bool>(path / "use_lo_offset").set(false);
    tree.create<uhd::sensor_value_t>(path / "sensors/lo_locked")
        .set({"LO", true, "locked", "unlocked"});
    add_choice(tree, path / "antenna", receives ? Names{"RX2", "TX/RX"} : Names{"TX/RX"});
    add_number(tree, path / "bandwidth", {160e6, 160e6}).set(160e6);
    add_number(tree, path / "freq", {1e6, 8e9})
        .set_publisher([=] { return tuner->get().lo_hz; })
        .add_coerced_subscriber([=](double hz) { radio->set_lo_hz(direction, channel, hz); });
    add_number(tree, path / "gains/PGA", {-gain_limit_db, gain_limit_db, 0.25})
        .add_coerced_subscriber([=](double db) { tuner->set(&ChannelTuning::gain_db, db); })
        .set(0);
}

void add_direction(property_tree& tree, const RadioPointer& radio, RadioPath direction)
{
    using uhd::usrp::subdev_spec_t;
    const fs_path board = board_path;
    const std::string prefix = prefix_of(direction);
    const subdev_spec_t both("A:0 A:1");
    tree.create<subdev_spec_t>(board / (prefix + "_subdev_spec"))
        .set_coercer([both](const subdev_spec_t& spec) {
            if (!spec.empty() && spec != both && spec.to_string() != "A:0")
                throw uhd::value_error("a virtual USRP's subdevices are 'A:0' or 'A:0 A:1'");
            return spec.empty() ? both : spec;
        })
        .set(both);
    const fs_path codec = board / (prefix + "_codecs") / "A";
    tree.create<std::string>(codec / "name").set("Virtual 16-bit converter");
    tree.create<int>(codec / "gains"); // an empty folder, which multi_usrp lists
    for (std::size_t channel = 0; channel < channels_per_radio; ++channel) {
        add_dsp(tree, board / (prefix + "_dsps") / channel, radio, direction, channel);
        add_front_end(tree, board / "dboards/A" / (prefix + "_frontends") / channel, radio,
                      direction, channel);
    }
}

} // namespace

void publish_properties(property_tree& tree, const RadioPointer& radio, const std::string& serial,
                        const StreamCommandHandler& on_stream_command)
{
    const fs_path board = board_path;
    tree.create<std::string>("/name").set("gr-mcdmac virtual USRP");
    tree.create<std::string>(board / "name").set("Virtual USRP");
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = serial;
    tree.create<uhd::usrp::mboard_eeprom_t>(board / "eeprom").set(eeprom);

    add_clocks(tree, radio);
    add_direction(tree, radio, RadioPath::receive);
    add_direction(tree, radio, RadioPath::transmit);
    for (std::size_t channel = 0; channel < channels_per_radio; ++channel)
        tree.create<uhd::stream_cmd_t>(board / "rx_dsps" / channel / "stream_cmd")
            .add_coerced_subscriber(
                [=](const uhd::stream_cmd_t& command) { on_stream_command(channel, command); });
}

} // namespace gr::mcdmac::virtual_usrp
