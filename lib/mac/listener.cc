#include "mac/listener.h"

#include "mac/frames/codec.h"
#include "mac/security/anti_replay.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

bool fits_network(const Params& params, const Frame& frame)
{
    if (const auto* rts = std::get_if<Rts>(&frame.body))
        return rts->dcul.size() == params.data_hz.size();
    const Reply* reply = frame.reply();
    if (!reply)
        return true;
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
    : d_params(params), d_id(identity.id), d_view{SlotClock(params, start), Dcul(params)}
{
    if (params.key)
        d_anti_replay = std::make_unique<AntiReplayWindow>(*params.key, identity);
}

Listener::Listener(Listener&&) noexcept = default;
Listener::~Listener() = default;

std::optional<Event> Listener::take(const Reception& reception)
{
    const Signal& signal = reception.signal;
    if (!reception.intact) {
        if (signal.channel == control_channel)
            return std::nullopt;
        return CrcError{{signal.time, signal.channel, signal.power, usable_ratio(signal.snr)}};
    }
    if (d_params.key)
        return take_sealed(reception);
    if (!reception.parsed && peek_type(reception.bytes) && reception.bytes[0] & sealed_flag) {
        ++d_counters.unauthentic;
        return std::nullopt;
    }
    auto frame = reception.parsed ? reception.parsed : share_parsed(reception.bytes);
    if (!admit(frame.get(), signal))
        return std::nullopt;
    return learn_from(std::move(frame), signal);
}

std::optional<Event> Listener::take_sealed(const Reception& reception)
{
    Bytes bytes = reception.bytes;
    const std::optional<SessionCounter> number =
        d_params.key ? open_frame(*d_params.key, bytes) : std::nullopt;
    if (!number) {
        ++d_counters.unauthentic;
        return std::nullopt;
    }
    std::shared_ptr<const Frame> frame = share_parsed(bytes);
    if (!admit(frame.get(), reception.signal))
        return std::nullopt;

    const AntiReplayWindow::Result checked = d_anti_replay->check(*frame, *number);
    d_counters.replayed += checked.freshness == AntiReplayWindow::Freshness::replayed;
    d_counters.unproven += checked.freshness == AntiReplayWindow::Freshness::unproven;
    if (checked.reply)
        return HelloDue{reception.signal.time.end, frame->from, *checked.reply};
    if (checked.freshness != AntiReplayWindow::Freshness::fresh)
        return std::nullopt;
    return learn_from(std::move(frame), reception.signal);
}

bool Listener::admit(const Frame* frame, const Signal& signal)
{
    if (frame && frame->network_id != d_params.network_id)
        ++d_counters.other_network;
    else if (frame && frame->from == d_id)
        ++d_counters.own;
    else if (!frame || !fits_network(d_params, *frame) ||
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
    if (signal.channel != control_channel)
        return heard;

    heard.clock_lead = d_view.clock.follow(signal.time.start, heard.frame->clock);
    if (heard.clock_lead > d_params.guard) {
        d_view.dcul.forget_sensed();
        d_windows = 0;
    }
    // An authentic frame with an old clock may be a delayed replay, so it sets no NAV.
    const bool stale = d_params.key && heard.clock_lead < -d_params.guard;
    const Reply* reply = heard.frame->reply();
    if (reply && reply->verdict == CtsVerdict::granted && heard.frame->to != d_id && !stale) {
        const Schedule schedule = heard.frame->type() == FrameType::cts
                                      ? Schedule::after_cts(d_params, reply->grant, signal.time.end)
                                      : Schedule(d_params, reply->grant, signal.time.end);
        reserve(heard, reply->grant, schedule.end());
    }
    return heard;
}

// Equation 6, capped so that a false frame cannot block channels for long.
void Listener::reserve(const RxFrame& heard, const Grant& grant, Nanos nav)
{
    const Nanos now = heard.signal.time.end;
    Nanos longest = d_params.slot;
    if (d_params.max_transmission)
        longest = std::min(longest, rts_nav(d_params) + (d_params.probes ? grant.probe_time : 0) +
                                        d_params.max_transmission);
    Nanos until = std::min(nav, now + longest);
    if (heard.clock_lead >= -d_params.guard)
        until = std::min(until, d_view.clock.next_slot(now));
    d_view.dcul.reserve(now, {heard.frame->from, heard.frame->to, heard.gain, until,
                              std::shared_ptr<const Grant>(heard.frame, &grant)});
}

std::optional<Event> Listener::take(const SensingWindow& window)
{
    if (window.noise > 0 && std::isfinite(window.noise))
        d_noise = window.noise;
    if (window.time.end >= d_vote_slot_end)
        d_windows = 0;

    const Interval period = d_view.clock.sensing_at(window.time.start);
    const Nanos last = period.end - d_params.guard;
    if (window.time.start >= period.start + d_params.guard && window.time.end <= last &&
        window.busy.size() == d_params.data_hz.size()) {
        if (d_windows++ == 0)
            d_busy_votes.assign(window.busy.size(), 0);
        d_vote_slot_end = d_view.clock.next_slot(window.time.start);
        for (std::size_t channel = 0; channel < window.busy.size(); ++channel)
            d_busy_votes[channel] += window.busy[channel];
        const bool another_fits = window.time.end + (window.time.end - window.time.start) <= last;
        if (another_fits)
            return std::nullopt;
    }
    if (d_windows == 0)
        return std::nullopt;
    close_vote();
    return SensingDone{window.time.end};
}

// A tie goes to the primary user.
void Listener::close_vote()
{
    std::vector<bool> busy;
    busy.reserve(d_busy_votes.size());
    for (const int votes : d_busy_votes)
        busy.push_back(2 * votes >= d_windows);
    d_view.dcul.set_sensed(std::move(busy), d_vote_slot_end);
    d_windows = 0;
}

} // namespace gr::mcdmac::mac
