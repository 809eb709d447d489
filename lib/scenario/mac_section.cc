#include "input/text.h"
#include "mac/timing/cycles.h"
#include "mac/timing/schedule.h"
#include "scenario/profiles.h"
#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <algorithm>
#include <charconv>

namespace gr::mcdmac::sections {

const std::vector<std::string> mac_keys{"protocol",
                                        "radios",
                                        "access",
                                        "cycle_s",
                                        "max_overlap",
                                        "sounding",
                                        "ack",
                                        "turnaround_s",
                                        "slot_s",
                                        "rates",
                                        "slot_sync",
                                        "sensing_s",
                                        "false_alarm",
                                        "max_transmission_s",
                                        "coherence_time_s",
                                        "min_window",
                                        "max_window",
                                        "retry_limit",
                                        "queue_packets",
                                        "margin_db",
                                        "tolerated_interference",
                                        "gain_correction",
                                        "known_loss_db",
                                        "tx_image_db",
                                        "tx_lo_offset_hz",
                                        "network_id",
                                        "key_file"};

namespace {

constexpr double max_slot_s = 60;

// No message may quote the file's content.
mac::Key read_key(const Field& field, const std::string& path)
{
    constexpr std::size_t max_bytes = 1024;
    require_readable(field, path, max_bytes);
    const std::string bytes = input::read_file(path, max_bytes);
    mac::Key key{};
    if (bytes.size() == key.size()) {
        std::copy(bytes.begin(), bytes.end(), key.begin());
        return key;
    }
    // Without white space, byte-order marks and the zeros of UTF-16.
    constexpr std::string_view filler(" \t\r\n\xef\xbb\xbf\xfe\xff\0", 10);
    std::string digits;
    std::copy_if(bytes.begin(), bytes.end(), std::back_inserter(digits),
                 [&](char byte) { return filler.find(byte) == std::string_view::npos; });
    if (digits.size() != 2 * key.size() ||
        digits.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos)
        field.refuse(path + " must hold 32 bytes or 64 hexadecimal digits; make one with "
                            "'head -c 32 /dev/urandom > FILE'");
    for (std::size_t index = 0; index < key.size(); ++index)
        std::from_chars(&digits[2 * index], &digits[2 * index] + 2, key[index], 16);
    return key;
}

std::vector<std::string> read_rates(const Field& field, Profile profile)
{
    const std::vector<std::string> names = rate_names(profile);
    if (field.is("all"))
        return {};
    std::vector<std::string> rates;
    for (const Field& rate : field.one_or_items(1, mac::max_mcs_count))
        rates.push_back(names[rate.one_of(names)]);
    return rates;
}

void read_timing(const Section& section, MacSpec& spec)
{
    section.choice<mac::SlotSync>("slot_sync", spec.slot_sync, {"agreed", "pps"});
    section.number("turnaround_s", spec.turnaround_s, {1e-6, 0.5, Unit::seconds});
    section.number("slot_s", spec.slot_s, {1e-4, max_slot_s, Unit::seconds});
    section.number("cycle_s", spec.cycle_s, {1e-4, 4, Unit::seconds});
    section.number("sensing_s", spec.sensing_s, {1e-6, 1, Unit::seconds});
    section.number("coherence_time_s", spec.coherence_time_s,
                   {1e-4, max_duration_s, Unit::seconds});
    if (const auto limit = section.find("max_transmission_s"))
        spec.max_transmission_s =
            limit->is("paper") ? 0 : limit->number({1e-4, 4, Unit::seconds}, "paper");
    section.whole("min_window", spec.min_window, {1, 65536});
    section.whole("max_window", spec.max_window, {1, 65536});
}

std::string in_seconds(Nanos time) { return input::in_seconds(to_seconds(time)); }

// Rounded up, so that the value in the message is itself accepted.
std::string remedy(Nanos shortest)
{
    return "; use " + in_seconds((shortest / microsecond + 1) * microsecond) +
           " or more, or a shorter mac.turnaround_s";
}

void check_cycles(const Section& section, const MacSpec& spec, const mac::Params& params)
{
    const auto only_with_bursts = [&](bool stated, const char* key, const std::string& value) {
        if (stated)
            section.refuse(key, value + " works only with 'access: burst'");
    };
    only_with_bursts(spec.ack == mac::AckMode::packet, "ack", "packet");
    only_with_bursts(spec.max_transmission_s == 0.0, "max_transmission_s", "paper");
    only_with_bursts(spec.sounding, "sounding", "true");
    if (const Nanos shortest = mac::CycleTiming(params).shortest; params.cycle < shortest)
        section.refuse("cycle_s",
                       in_seconds(params.cycle) +
                           " is too short for a gap, a turnaround and both ends' feedback" +
                           remedy(shortest));
    if (const Nanos shortest = mac::shortest_slot_of_cycles(params); params.slot < shortest)
        section.refuse("slot_s", in_seconds(params.slot) +
                                     " is too short for sensing and two cycles" + remedy(shortest));
}

void check_timing(const Section& top, const Scenario& scenario)
{
    const Section section = top.section("mac", mac_keys);
    const mac::Params params = mac_params(scenario);
    if (scenario.mac.max_window.value_or(params.min_window) < params.min_window)
        section.need("max_window")
            .expected("min_window, which is " + std::to_string(params.min_window) + ", or more");
    if (const Nanos shortest = mac::shortest_sensing(params); params.sensing < shortest)
        section.refuse("sensing_s", in_seconds(params.sensing) +
                                        " leaves too little between its guards; use " +
                                        in_seconds(shortest) + " or more");
    if (params.access == mac::Access::cycles)
        check_cycles(section, scenario.mac, params);
    if (const Nanos shortest = mac::shortest_slot(params); params.slot < shortest)
        section.refuse("slot_s", in_seconds(params.slot) +
                                     " is too short for sensing and one exchange" +
                                     remedy(shortest));
    const Nanos shortest = mac::shortest_transmission(params);
    const auto require_one_round = [&](const Section& home, const char* key, Nanos time) {
        if (time < shortest)
            home.refuse(key, in_seconds(time) + " is too short for any data and its ACK" +
                                 remedy(shortest));
    };
    if (params.max_transmission != 0)
        require_one_round(section, "max_transmission_s", params.max_transmission);
    if (scenario.mac.coherence_time_s)
        require_one_round(section, "coherence_time_s", params.coherence_time);
    else
        require_one_round(top.section("air", air_keys), "fading_coherence_s",
                          params.coherence_time);
}

} // namespace

void read_mac(const Section& top, const std::string& folder, Scenario& scenario)
{
    const Section section = top.section("mac", mac_keys);
    MacSpec& spec = scenario.mac;
    section.choice<Protocol>("protocol", spec.protocol, {"mcd", "moar", "ommac"});
    section.choice<mac::AckMode>("ack", spec.ack, {"block", "packet"});
    section.choice<mac::Access>("access", spec.access, {"burst", "cycles"});
    section.number("max_overlap", spec.max_overlap, share);
    section.boolean("sounding", spec.sounding);
    read_timing(section, spec);
    section.whole("retry_limit", spec.retry_limit, {1, 1000});
    section.whole("queue_packets", spec.queue_packets, {1, mac::max_queue_packets});
    section.whole("network_id", spec.network_id, {0, 65535});
    section.number("margin_db", spec.margin_db, {0, 40, Unit::decibels});
    section.number("tolerated_interference", spec.tolerated_interference, {0, 1e6});
    section.number("false_alarm", spec.false_alarm, {1e-9, 0.5, Unit::share});
    section.number("tx_image_db", spec.tx_image_db, {-200, -10, Unit::decibels});
    section.number("tx_lo_offset_hz", spec.tx_lo_offset_hz, {-1e9, 1e9, Unit::hertz});
    section.boolean("gain_correction", spec.gain_correction);
    if (const auto losses = section.find("known_loss_db"))
        spec.known_loss_db = read_losses_db(*losses, scenario.band);
    if (const auto rates = section.find("rates"))
        spec.rates = read_rates(*rates, scenario.profile);
    if (const auto key_file = section.find("key_file")) {
        scenario.inputs.push_back(read_path(*key_file, folder));
        spec.key = read_key(*key_file, scenario.inputs.back());
    }
    check_timing(top, scenario);
}

} // namespace gr::mcdmac::sections
