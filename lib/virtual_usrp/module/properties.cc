#include "virtual_usrp/module/properties.h"

#include <uhd/exception.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include <algorithm>
#include <numeric>

namespace gr::mcdmac::virtual_usrp {
namespace {

using uhd::fs_path;
using uhd::meta_range_t;
using uhd::property_tree;
using Names = std::vector<std::string>;
using RadioPointer = std::shared_ptr<VirtualRadio>;

std::string prefix_of(RadioPath direction) { return direction == RadioPath::receive ? "rx" : "tx"; }

meta_range_t to_range(const SettingRange& range)
{
    // Newer UHD takes numbers in braces for a list of single values.
    meta_range_t made(range.least, range.most, range.step);
    return made;
}

double within(const meta_range_t& range, double value)
{
    if (std::isnan(value))
        throw uhd::value_error("a setting of a virtual USRP is not a number");
    return range.clip(value, true);
}

// PATH/value, which is kept within PATH/range.
uhd::property<double>& add_number(property_tree& tree, const fs_path& path,
                                  const meta_range_t& range)
{
    tree.create<meta_range_t>(path / "range").set(range);
    return tree.create<double>(path / "value").set_coercer([range](double value) {
        return within(range, value);
    });
}

void add_dsp(property_tree& tree, const fs_path& path, const RadioPointer& radio,
             RadioPath direction, std::size_t channel)
{
    Tuner* tuner = &radio->tuner(direction, channel);
    tree.create<meta_range_t>(path / "rate/range").set_publisher([=] {
        meta_range_t rates;
        for (int divisor = radio->model().clocks.max_decimation; divisor >= 1; --divisor)
            rates.push_back(uhd::range_t(radio->master_clock_hz() / divisor));
        return rates;
    });
    tree.create<double>(path / "rate/value")
        .set_publisher([=] { return tuner->get().rate_hz; })
        .add_coerced_subscriber(
            [=](double rate_hz) { radio->set_rate_hz(direction, channel, rate_hz); });

    // UHD counts a receiver's DSP frequency down from the LO, and a transmitter's up.
    const double sign = direction == RadioPath::receive ? -1 : 1;
    const auto reach = [radio] {
        return to_range({-radio->master_clock_hz() / 2, radio->master_clock_hz() / 2});
    };
    tree.create<meta_range_t>(path / "freq/range").set_publisher(reach);
    tree.create<double>(path / "freq/value")
        .set_coercer([reach](double hz) { return within(reach(), hz); })
        .add_coerced_subscriber([=](double hz) { tuner->set(&ChannelTuning::shift_hz, sign * hz); })
        .set(0);
}

// The channel's gain is the sum of its stages, on the daughterboard and in the converter.
void add_gains(property_tree& tree, const fs_path& front_end, const fs_path& converter,
               const FrontEndModel& model, Tuner* tuner)
{
    const auto stages_db = std::make_shared<std::vector<double>>(model.gains.size());
    for (std::size_t index = 0; index < model.gains.size(); ++index) {
        const GainStage& stage = model.gains[index];
        const fs_path path = (stage.in_converter ? converter : front_end) / "gains" / stage.name;
        add_number(tree, path, to_range(stage.range_db))
            .add_coerced_subscriber([=, nominal_db = model.nominal_gain_db](double db) {
                (*stages_db)[index] = db;
                tuner->set(&ChannelTuning::gain_db,
                           std::accumulate(stages_db->begin(), stages_db->end(), -nominal_db));
            })
            .set(0);
    }
}

void add_lo(property_tree& tree, const fs_path& path, const RadioPointer& radio,
            RadioPath direction, std::size_t channel)
{
    Tuner* tuner = &radio->tuner(direction, channel);
    auto& frequency = add_number(tree, path / "freq", to_range(radio->model().frequency_hz));
    if (radio->options().lo_sharing == LoSharing::hidden)
        frequency.set(tuner->get().lo_hz);
    else
        frequency.set_publisher([=] { return tuner->get().lo_hz; });
    frequency.add_coerced_subscriber([=](double hz) { radio->set_lo_hz(direction, channel, hz); });
    tree.create<bool>(path / "use_lo_offset").set(false);
    tree.create<uhd::sensor_value_t>(path / "sensors/lo_locked")
        .set({"LO", true, "locked", "unlocked"});
}

void add_front_end(property_tree& tree, const uhd::usrp::subdev_spec_pair_t& subdev,
                   const RadioPointer& radio, RadioPath direction, std::size_t channel)
{
    const bool receives = direction == RadioPath::receive;
    const FrontEndModel& model = receives ? radio->model().receive : radio->model().transmit;
    const bool is_plain = radio->model().like.empty();
    const std::string prefix = prefix_of(direction);
    const fs_path slot = fs_path(board_path) / "dboards" / subdev.db_name;
    const fs_path path = slot / (prefix + "_frontends") / subdev.sd_name;
    const fs_path converter = fs_path(board_path) / (prefix + "_codecs") / subdev.db_name;
    if (!tree.exists(converter)) {
        tree.create<std::string>(converter / "name").set("Virtual 16-bit converter");
        tree.create<int>(converter / "gains"); // a folder, which multi_usrp lists even if empty
    }
    if (!is_plain && !tree.exists(slot / (prefix + "_eeprom"))) {
        uhd::usrp::dboard_eeprom_t eeprom;
        eeprom.serial = "VIRTUAL" + subdev.db_name;
        tree.create<uhd::usrp::dboard_eeprom_t>(slot / (prefix + "_eeprom")).set(eeprom);
    }

    tree.create<std::string>(path / "name").set(model.names[channel]);
    tree.create<std::string>(path / "connection").set("IQ");
    auto& antenna = add_choice(tree, path / "antenna", model.antennas, receives ? "RX2" : "TX/RX");
    if (receives && !is_plain)
        antenna.add_coerced_subscriber(
            [=](const std::string& name) { radio->shares_antenna(channel) = name == "TX/RX"; });
    add_number(tree, path / "bandwidth", to_range(model.bandwidth_hz)).set(model.bandwidth_hz.most);
    add_lo(tree, path, radio, direction, channel);
    add_gains(tree, path, converter, model, &radio->tuner(direction, channel));
}

void add_direction(property_tree& tree, const RadioPointer& radio, RadioPath direction)
{
    using uhd::usrp::subdev_spec_t;
    const fs_path board = board_path;
    const std::string prefix = prefix_of(direction);
    const Names& subdevs = radio->model().subdevs;
    const subdev_spec_t all(subdevs.front() + (subdevs.size() > 1 ? " " + subdevs.back() : ""));
    tree.create<subdev_spec_t>(board / (prefix + "_subdev_spec"))
        .set_coercer([all, first = subdevs.front()](const subdev_spec_t& spec) {
            if (!spec.empty() && spec != all && spec.to_string() != first)
                throw uhd::value_error("a virtual USRP's subdevices are '" + first + "' or '" +
                                       all.to_string() + "'");
            return spec.empty() ? all : spec;
        })
        .set(all);
    for (std::size_t channel = 0; channel < all.size(); ++channel) {
        add_dsp(tree, board / (prefix + "_dsps") / channel, radio, direction, channel);
        add_front_end(tree, all[channel], radio, direction, channel);
    }
}

} // namespace

uhd::property<std::string>& add_choice(property_tree& tree, const fs_path& path,
                                       const Names& options, const std::string& first)
{
    tree.create<Names>(path / "options").set(options);
    return tree.create<std::string>(path / "value")
        .set_coercer([options, what = path.leaf()](const std::string& value) {
            if (std::count(options.begin(), options.end(), value) == 0)
                throw uhd::value_error("a virtual USRP has no " + what + " '" + value + "'");
            return value;
        })
        .set(first);
}

void publish_properties(property_tree& tree, const RadioPointer& radio, const std::string& serial,
                        const StreamCommandHandler& on_stream_command)
{
    const fs_path board = board_path;
    const Model& model = radio->model();
    tree.create<std::string>("/name").set(model.device_name);
    tree.create<std::string>(board / "name").set(model.board_name);
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = serial;
    if (!model.like.empty())
        eeprom["name"] = "virtual " + model.like;
    tree.create<uhd::usrp::mboard_eeprom_t>(board / "eeprom").set(eeprom);

    publish_clocks(tree, radio);
    add_direction(tree, radio, RadioPath::receive);
    add_direction(tree, radio, RadioPath::transmit);
    for (std::size_t channel = 0; channel < model.channels(); ++channel)
        tree.create<uhd::stream_cmd_t>(board / "rx_dsps" / channel / "stream_cmd")
            .add_coerced_subscriber(
                [=](const uhd::stream_cmd_t& command) { on_stream_command(channel, command); });
}

} // namespace gr::mcdmac::virtual_usrp
