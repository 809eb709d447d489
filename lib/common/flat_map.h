#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace gr::mcdmac {

// A small map in key order, for tables that are read at every frame. With thousands of simulated
// nodes, each step through a std::map is a cache miss. Adding or erasing moves the entries.
template <class Key, class Value>
class FlatMap
{
public:
    using Entries = std::vector<std::pair<Key, Value>>;

    auto begin() { return d_entries.begin(); }
    auto end() { return d_entries.end(); }
    auto begin() const { return d_entries.begin(); }
    auto end() const { return d_entries.end(); }
    std::size_t size() const { return d_keys.size(); }

    auto find(const Key& key) { return begin() + index_of(key); }
    auto find(const Key& key) const { return begin() + index_of(key); }
    std::size_t count(const Key& key) const { return index_of(key) < size(); }

    Value& operator[](const Key& key)
    {
        const std::size_t place = place_of(key);
        if (place == size() || d_keys[place] != key) {
            d_keys.insert(d_keys.begin() + place, key);
            d_entries.emplace(begin() + place, key, Value{});
        }
        return d_entries[place].second;
    }

    auto erase(typename Entries::const_iterator entry)
    {
        d_keys.erase(d_keys.begin() + (entry - d_entries.cbegin()));
        return d_entries.erase(entry);
    }

private:
    std::size_t place_of(const Key& key) const
    {
        return std::lower_bound(d_keys.begin(), d_keys.end(), key) - d_keys.begin();
    }
    std::size_t index_of(const Key& key) const
    {
        const std::size_t place = place_of(key);
        return place < size() && d_keys[place] == key ? place : size();
    }

    std::vector<Key> d_keys; // apart, so that a search touches little memory
    Entries d_entries;
};

} // namespace gr::mcdmac
