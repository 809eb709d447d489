#include "mac/link/arq.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_named_frames = 1024;

} // namespace

std::uint16_t SendWindow::add(PlannedFrame frame, Nanos start)
{
    const Nanos end = start + frame.time.end;
    d_sent.push_back({d_next_number, end, std::move(frame)});
    return d_next_number++;
}

bool SendWindow::has_data() const
{
    return std::any_of(d_sent.begin(), d_sent.end(),
                       [](const Sent& sent) { return !sent.frame.fragments.empty(); });
}

// A report is of the last frame that the peer heard on its channel. That is the last one sent
// there if it arrived or was damaged, and otherwise says nothing of it.
void SendWindow::learn_gains(const Feedback& feedback, Interval cutoff, RateControl& rates,
                             Nanos now) const
{
    ChannelSet done = 0;
    for (auto sent = d_sent.rbegin(); sent != d_sent.rend(); ++sent) {
        const GrantedChannel& use = sent->frame.use;
        if (sent->end > cutoff.end || contains(done, use.channel))
            continue;
        done |= only(use.channel);
        const bool arrived = feedback.has(sent->number);
        if (!arrived && sent->end > cutoff.start)
            continue;
        const auto report =
            std::find_if(feedback.reports.begin(), feedback.reports.end(),
                         [&](const ChannelReport& each) { return each.channel == use.channel; });
        if (report != feedback.reports.end() && report->damaged != arrived)
            rates.note_heard(use, *report, !sent->frame.fragments.empty(), now);
        else if (!arrived)
            rates.note_unheard(use, now);
    }
}

SendWindow::Result SendWindow::settle(const Feedback& feedback, Interval cutoff, SendQueue* queue,
                                      RateControl& rates, Nanos now)
{
    learn_gains(feedback, cutoff, rates, now);
    Result result;
    const auto is_settled = [&](const Sent& sent) {
        const bool arrived = feedback.has(sent.number);
        if (!arrived && sent.end > cutoff.start)
            return false;
        for (const Fragment& fragment : sent.frame.fragments)
            arrived ? queue->mark_arrived(fragment) : queue->mark_lost(fragment);
        (arrived ? result.arrived : result.lost) += sent.frame.fragments.size();
        return true;
    };
    d_sent.erase(std::remove_if(d_sent.begin(), d_sent.end(), is_settled), d_sent.end());
    return result;
}

void SendWindow::give_up(SendQueue* queue)
{
    for (const Sent& sent : d_sent)
        for (const Fragment& fragment : sent.frame.fragments)
            queue->mark_lost(fragment);
    d_sent.clear();
}

void ReceiveLog::note_signal(const Signal& signal, bool damaged)
{
    const auto place = std::find_if(d_reports.begin(), d_reports.end(), [&](const auto& report) {
        return report.channel >= signal.channel;
    });
    const ChannelReport report{signal.channel, to_db(signal.snr), damaged};
    if (place != d_reports.end() && place->channel == signal.channel)
        *place = report;
    else
        d_reports.insert(place, report);
}

void ReceiveLog::note_kept(std::uint16_t number, bool had_data)
{
    if (d_kept[0].size() < most_named_frames)
        d_kept[0].push_back(number);
    d_owes_ack = d_owes_ack || had_data;
}

void ReceiveLog::write(Feedback& feedback) const
{
    feedback.reports = d_reports;
    std::optional<std::uint16_t> newest;
    for (const auto& numbers : d_kept)
        for (const std::uint16_t number : numbers)
            if (!newest || static_cast<std::int16_t>(number - *newest) > 0)
                newest = number;
    feedback.newest = newest.value_or(0);
    for (const auto& numbers : d_kept) {
        for (const std::uint16_t number : numbers) {
            const std::uint16_t back = feedback.newest - number;
            if (back >= most_named_frames)
                continue;
            feedback.arrived.resize(std::max<std::size_t>(feedback.arrived.size(), back / 8 + 1));
            feedback.arrived[back / 8] |= 1 << back % 8;
        }
    }
}

void ReceiveLog::on_feedback_sent()
{
    std::rotate(d_kept.begin(), d_kept.end() - 1, d_kept.end());
    d_kept[0].clear();
    d_reports.clear();
    d_owes_ack = false;
}

} // namespace gr::mcdmac::mac
