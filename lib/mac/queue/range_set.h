#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace gr::mcdmac::mac {

// Which bytes of one packet have arrived.
class RangeSet
{
public:
    struct ByteRange {
        std::size_t start;
        std::size_t end;
    };

    void add(ByteRange range)
    {
        const auto first =
            std::find_if(d_ranges.begin(), d_ranges.end(),
                         [&](const ByteRange& kept) { return kept.end >= range.start; });
        auto last = first;
        for (; last != d_ranges.end() && last->start <= range.end; ++last)
            range = {std::min(range.start, last->start), std::max(range.end, last->end)};
        d_ranges.insert(d_ranges.erase(first, last), range);
    }

    void remove(ByteRange range)
    {
        std::vector<ByteRange> rest;
        for (const ByteRange& kept : d_ranges) {
            if (kept.start < range.start)
                rest.push_back({kept.start, std::min(kept.end, range.start)});
            if (kept.end > range.end)
                rest.push_back({std::max(kept.start, range.end), kept.end});
        }
        d_ranges = std::move(rest);
    }

    bool covers(std::size_t size) const
    {
        return !d_ranges.empty() && d_ranges[0].start == 0 && d_ranges[0].end >= size;
    }

    template <typename Visit>
    void for_each_gap(std::size_t size, Visit visit) const
    {
        std::size_t position = 0;
        for (const ByteRange& range : d_ranges) {
            if (range.start > position)
                visit(ByteRange{position, range.start});
            position = range.end;
        }
        if (position < size)
            visit(ByteRange{position, size});
    }

private:
    std::vector<ByteRange> d_ranges; // ascending, and never touching
};

} // namespace gr::mcdmac::mac
