#include "common/flat_map.h"
#include "common/random.h"

#include <gtest/gtest.h>

#include <map>

namespace gr::mcdmac {
namespace {

TEST(FlatMap, AgreesWithTheStandardMap)
{
    using Entries = FlatMap<int, int>::Entries;
    Random random(6);
    FlatMap<int, int> flat;
    std::map<int, int> standard;
    for (int step = 0; step < 2000; ++step) {
        const auto key = static_cast<int>(random.below(40));
        ASSERT_EQ(flat.count(key), standard.count(key));
        if (random.chance(0.5))
            ASSERT_EQ(flat[key] += step, standard[key] += step);
        else if (standard.erase(key) > 0)
            flat.erase(flat.find(key));
        else
            ASSERT_TRUE(flat.find(key) == flat.end());
        ASSERT_EQ(Entries(flat.begin(), flat.end()), Entries(standard.begin(), standard.end()));
    }
}

} // namespace
} // namespace gr::mcdmac
