#include "blocks/sink_tally.h"

#include <algorithm>

namespace gr::mcdmac {

void SinkTally::sent(Nanos start)
{
    constexpr Nanos longest_wait_for_news = 2 * second;
    while (!d_without_news.empty() &&
           std::abs(start - d_without_news.front()) > longest_wait_for_news)
        d_without_news.pop_front();
    d_without_news.push_back(start);
}

bool SinkTally::is_new_late_burst(const SinkEvents& events)
{
    if (!events.time)
        return events.late;
    // The latest that had begun: with two radios, the other sink's news may still be on its way.
    const auto burst = std::find_if(d_without_news.rbegin(), d_without_news.rend(),
                                    [&](Nanos start) { return start <= *events.time; });
    if (burst == d_without_news.rend())
        return false;
    d_without_news.erase(std::next(burst).base());
    return events.late;
}

} // namespace gr::mcdmac
