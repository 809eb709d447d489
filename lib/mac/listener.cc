#include "mac/listener.h"

#include "mac/frames/codec.h"
#include "mac/timing/minislots.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

bool fits_network(const Params& params, const Frame& frame)
{
    if (const auto* rts = std::get_if<Rts>(&frame.body))
        return rts->dcul.size() == params.data_hz.size();
    if (const Feedback* feedback = frame.feedback())
        return feedback->reports.empty() ||
               feedback->reports.back().channel < static_cast<int>(params.data_hz.size());
    const Reply* reply = frame.reply();
    if (!reply)
        return true;
    if (frame.version > 1 && reply->verdict == CtsVerdict::granted &&
        reply->terms.ceilings.size() != params.data_hz.size())
        return false;
    double power = 0;
    for (const GrantedChannel& granted : reply->grant.channels) {
        if (granted.channel >= static_cast<int>(params.data_hz.size()) ||
            granted.mcs >= static_cast<int>(params.mcs_table.size()))
            return false;
        power += granted.power;
    }
    return power <= 1 + 1e-6;
}

std::shared_ptr<const Frame> share_parsed(const Bytes& bytes)
{
    std::optional<Frame> frame = parse_frame(bytes);
    return frame ? std::make_shared<const Frame>(std::move(*frame)) : nullptr;
}

// A front end's fault must not put NaN, 0 or infinity into the allocator.
double usable_ratio(double ratio) { return ratio > 1e-6 ? std::min(ratio, 1e12) : 1e-6; }

} // namespace

Listener::Listener(const Params& params, const Identity& identity, Nanos start)
    : d_params(params), d_id(identity.id),
      d_rts_nav(rts_nav(params)), d_view{SlotClock(params, start), Dcul(params)},
      d_vote(params.data_hz.size())
{
    if (params.key)
        d_anti_replay.emplace(*params.key, identity, params.slot);
}

std::optional<Event> Listener::take(const Reception& reception)
{
    const int number = control_number(reception.signal.channel);
    if (number <= 0 || number > static_cast<int>(d_params.backup_hz.size()))
        return check(reception, reception.signal);
    // Equation 3, from the backup to the CCC.
    Signal signal = reception.signal;
    signal.channel = control_channel;
    signal.power *= std::pow(d_params.backup_hz[number - 1] / d_params.control_hz, 4);
    return check(reception, signal);
}

std::optional<Event> Listener::check(const Reception& reception, const Signal& signal)
{
    if (!reception.intact) {
        if (is_control_channel(signal.channel))
            return std::nullopt;
        return CrcError{{signal.time, signal.channel, signal.power, usable_ratio(signal.snr)}};
    }
    if (has_other_version(reception))
        return std::nullopt;
    std::shared_ptr<const Frame> frame = reception.parsed;
    std::optional<SessionCounter> counter;
    if (d_params.key) {
        Bytes bytes = reception.bytes;
        counter = open_frame(*d_params.key, bytes);
        frame = counter ? share_parsed(bytes) : nullptr;
    } else if (!frame) {
        frame = share_parsed(reception.bytes);
    }
    if (d_params.key ? !counter : !frame && is_sealed(reception.bytes)) {
        ++d_counters.unauthentic;
        return std::nullopt;
    }
    if (!admit(frame.get(), signal))
        return std::nullopt;

    std::optional<ControlNews> news;
    if (frame->taken_controls)
        news = {frame->from, control_number(reception.signal.channel), *frame->taken_controls};
    if (d_anti_replay && counter) {
        const auto [freshness, hello] = d_anti_replay->check(*frame, *counter, signal.time.start);
        d_counters.replayed += freshness == Freshness::replayed;
        d_counters.unproven += freshness == Freshness::unproven;
        if (hello)
            return HelloDue{signal.time.end, frame->from, *hello, frame->to == d_id, news};
        if (freshness != Freshness::fresh)
            return std::nullopt;
    }
    RxFrame heard = learn_from(std::move(frame), signal);
    heard.news = news;
    // The anti-replay window knows the sender's clock only as it was last heard. It may have
    // jumped to the network's since.
    if (d_params.key && heard.frame->type() == FrameType::broadcast &&
        heard.clock_lead < -d_params.slot)
        return refuse_late_broadcast(std::move(heard));
    return heard;
}

// What is left of it is a beacon, so that a sender that really lags is brought into step.
RxFrame Listener::refuse_late_broadcast(RxFrame heard)
{
    ++d_counters.replayed;
    Frame beacon = *heard.frame;
    beacon.body = Beacon{};
    heard.frame = std::make_shared<const Frame>(std::move(beacon));
    return heard;
}

bool Listener::has_other_version(const Reception& reception)
{
    const Frame* parsed = reception.parsed.get();
    const std::optional<FrameOrigin> origin =
        parsed ? FrameOrigin{flagged_version(*parsed), parsed->network_id, parsed->from}
               : peek_origin(reception.bytes);
    const bool is_flagged =
        !d_params.backup_hz.empty() && is_control_channel(reception.signal.channel);
    if (!origin || origin->network_id != d_params.network_id || origin->version == 0 ||
        origin->version == frame_version(d_params) + (is_flagged ? backups_version_flag : 0) ||
        (d_params.sounding && peek_type(reception.bytes) == FrameType::sounding))
        return false;
    ++d_counters.other_version;
    d_counters.other_version_node = origin->from;
    d_counters.other_version_number = origin->version;
    return true;
}

bool Listener::admit(const Frame* frame, const Signal& signal)
{
    if (frame && frame->network_id != d_params.network_id)
        ++d_counters.other_network;
    else if (frame && frame->from == d_id)
        ++d_counters.own;
    else if (!frame || !fits_network(d_params, *frame) || signal.channel < control_channel ||
             signal.channel >= static_cast<int>(d_params.data_hz.size()) ||
             on_control_channel(frame->type()) != (signal.channel == control_channel))
        ++d_counters.malformed;
    else
        return true;
    return false;
}

RxFrame Listener::learn_from(std::shared_ptr<const Frame> frame, const Signal& signal)
{
    RxFrame heard{signal, std::move(frame),
                  usable_ratio(d_noise > 0 ? signal.power / d_noise : signal.snr)};
    heard.signal.snr = usable_ratio(signal.snr);
    if (signal.channel != control_channel) {
        follow_feedback(heard);
        return heard;
    }

    heard.clock_lead = d_view.clock.follow(signal.time.start, heard.frame->clock);
    if (heard.clock_lead > d_params.guard) {
        // The slots have moved, so what was sensed no longer applies.
        d_view.dcul.set_occupancy({});
        d_vote.reset();
    }
    // An authentic frame with an old clock may be a delayed replay, so it sets no NAV.
    const bool stale = d_params.key && heard.clock_lead < -d_params.guard;
    // It missed its CTS, or a primary user took its channels.
    if (d_params.access == Access::cycles && heard.frame->type() == FrameType::rts && !stale)
        d_view.dcul.release(heard.frame->from, heard.frame->to);
    const Reply* reply = heard.frame->reply();
    if (reply && reply->verdict == CtsVerdict::granted && heard.frame->to != d_id && !stale)
        d_view.dcul.reserve(signal.time.end,
                            {heard.frame->from, heard.frame->to, heard.gain, nav_end(heard, *reply),
                             std::shared_ptr<const Reply>(heard.frame, reply),
                             reply->terms.minislots});
    return heard;
}

// The gaps leave little room for error, so the ends of a reservation compare clocks in each cycle.
void Listener::follow_feedback(RxFrame& heard)
{
    const Feedback* feedback = heard.frame->feedback();
    if (!feedback || heard.frame->to != d_id)
        return;
    const Nanos start = heard.signal.time.start;
    const Nanos own_us = d_view.clock.network_time(start) / microsecond;
    heard.clock_lead = static_cast<std::int16_t>(feedback->clock_us - own_us) * microsecond;
    if (heard.clock_lead <= d_params.guard)
        d_view.clock.follow(start, own_us * microsecond + heard.clock_lead);
}

// Equation 6, capped so that a false frame cannot block channels for long.
Nanos Listener::nav_end(const RxFrame& heard, const Reply& reply) const
{
    const Nanos now = heard.signal.time.end;
    const Grant& grant = reply.grant;
    const Schedule schedule = heard.frame->type() == FrameType::cts
                                  ? Schedule::after_cts(d_params, grant, now)
                                  : Schedule(d_params, grant, now);
    if (d_params.access == Access::cycles)
        return std::min(schedule.data(0).end,
                        now + d_rts_nav + longest_term(d_params, reply.terms.minislots));
    Nanos longest = d_params.slot;
    if (d_params.max_transmission)
        longest = std::min(longest, d_rts_nav + (d_params.probes ? grant.probe_time : 0) +
                                        d_params.max_transmission);
    const Nanos until = std::min(schedule.end(), now + longest);
    return heard.clock_lead >= -d_params.guard ? std::min(until, d_view.clock.next_slot(now))
                                               : until;
}

std::optional<Event> Listener::take(const SensingWindow& window)
{
    if (window.noise > 0 && std::isfinite(window.noise))
        d_noise = window.noise;
    const SlotClock& clock = d_view.clock;
    std::optional<sensing::Occupancy> occupancy =
        d_vote.add(window.time, window.busy, clock.sensing_window(window.time.start),
                   clock.next_slot(window.time.start), window.power);
    if (occupancy) {
        occupancy->covers_ccc = window.covers_ccc && std::count(occupancy->busy.begin(),
                                                                occupancy->busy.end(), false) == 0;
        d_view.dcul.set_occupancy(*occupancy);
    }
    if (d_params.access == Access::cycles)
        return WindowSensed{window.time.end, window, occupancy.has_value()};
    if (!d_params.backup_hz.empty())
        return WindowSensed{window.time.end, window, occupancy.has_value(),
                            occupancy ? d_vote.mean_power() : std::vector<float>{}};
    if (!occupancy)
        return std::nullopt;
    return SensingDone{window.time.end, d_vote.mean_power()};
}

} // namespace gr::mcdmac::mac
