#include "virtual_usrp/module/properties.h"
#include "virtual_usrp/module/stream_format.h"

#include <uhd/exception.hpp>
#include <uhd/types/sensors.hpp>

namespace gr::mcdmac::virtual_usrp {
namespace {

bool is_own_source(const std::string& source) { return source == "internal" || source == "none"; }

uhd::property<std::string>& add_source(uhd::property_tree& tree, const std::string& name,
                                       const std::vector<std::string>& sources, bool has_gps)
{
    return add_choice(tree, uhd::fs_path(board_path) / name, sources, sources.front())
        .add_coerced_subscriber([has_gps](const std::string& source) {
            if (source == "gpsdo" && !has_gps)
                throw uhd::key_error("gpsdo was selected, but this radio has none");
        });
}

void add_time(uhd::property_tree& tree, const std::shared_ptr<VirtualRadio>& radio)
{
    const uhd::fs_path board = board_path;
    const auto read = [radio](Nanos time) {
        if (!radio->air().alive())
            throw uhd::io_error("the air of this virtual USRP has gone");
        return to_time_spec(time);
    };
    tree.create<uhd::time_spec_t>(board / "time/now")
        .set_publisher([=] { return read(radio->clock().now()); })
        .add_coerced_subscriber(
            [=](const uhd::time_spec_t& time) { radio->clock().set_now(from_time_spec(time)); });

    const ClockModel& clocks = radio->model().clocks;
    auto& source = add_source(tree, "time_source", clocks.time_sources, clocks.has_gps);
    source.add_coerced_subscriber(
        [=](const std::string& name) { radio->clock().use_external_pps(!is_own_source(name)); });
    const auto has_pps = [&source, connected = radio->options().reference_connected] {
        return source.get() == "internal" || (connected && source.get() != "none");
    };
    tree.create<uhd::time_spec_t>(board / "time/pps")
        .set_publisher([=] { return read(has_pps() ? radio->clock().last_pps() : 0); })
        .add_coerced_subscriber([=](const uhd::time_spec_t& time) {
            if (has_pps())
                radio->clock().set_at_next_pps(from_time_spec(time));
        });
}

void add_reference(uhd::property_tree& tree, const std::shared_ptr<VirtualRadio>& radio)
{
    const uhd::fs_path sensors = uhd::fs_path(board_path) / "sensors";
    const ClockModel& clocks = radio->model().clocks;
    const bool connected = radio->options().reference_connected;
    auto& source = add_source(tree, "clock_source", clocks.clock_sources, clocks.has_gps);
    source.add_coerced_subscriber([=](const std::string& name) {
        radio->clock().use_external_reference(connected && !is_own_source(name));
    });
    // A GPSDO gives its 10 MHz also while it sees no satellites.
    tree.create<uhd::sensor_value_t>(sensors / "ref_locked").set_publisher([&source, connected] {
        const bool locked = connected || source.get() == "internal" || source.get() == "gpsdo";
        return uhd::sensor_value_t("Ref", locked, "locked", "unlocked");
    });
    if (clocks.has_gps)
        tree.create<uhd::sensor_value_t>(sensors / "gps_locked")
            .set({"GPS lock status", connected, "locked", "unlocked"});
    if (std::count(clocks.clock_sources.begin(), clocks.clock_sources.end(), "mimo") > 0)
        tree.create<uhd::sensor_value_t>(sensors / "mimo_locked")
            .set({"MIMO", false, "locked", "unlocked"});
}

} // namespace

uhd::meta_range_t master_clock_range(const Model& model)
{
    uhd::meta_range_t rates;
    for (const SettingRange& range : model.clocks.master_hz)
        rates.push_back({range.least, range.most});
    return rates;
}

void publish_clocks(uhd::property_tree& tree, const std::shared_ptr<VirtualRadio>& radio)
{
    add_time(tree, radio);
    add_reference(tree, radio);
    const uhd::fs_path path = uhd::fs_path(board_path) / "tick_rate";
    const uhd::meta_range_t range = master_clock_range(radio->model());
    tree.create<double>(path)
        .set_publisher([=] { return radio->master_clock_hz(); })
        .add_coerced_subscriber(
            [=](double rate_hz) { radio->set_master_clock_hz(range.clip(rate_hz)); });
    tree.create<uhd::meta_range_t>(path / "range").set(range);
}

} // namespace gr::mcdmac::virtual_usrp
