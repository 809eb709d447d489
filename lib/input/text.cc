#include "input/text.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <numeric>
#include <utility>

namespace gr::mcdmac::input {
namespace {

// Levenshtein's distance, in which a change costs as much as a removal and an insertion: a word
// that lacks its unit, or has two letters swapped, then stays near.
std::size_t edit_distance(std::string_view from, std::string_view to)
{
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t column = 1; column < row.size(); ++column) {
            const std::size_t distance =
                letter == to[column - 1] ? diagonal : 1 + std::min(row[column], row[column - 1]);
            diagonal = std::exchange(row[column], distance);
        }
    }
    return row.back();
}

} // namespace

std::string lower_case(std::string_view text)
{
    std::string lower(text);
    for (char& letter : lower)
        if (letter >= 'A' && letter <= 'Z')
            letter += 'a' - 'A';
    return lower;
}

std::string_view trimmed(std::string_view text)
{
    const std::size_t first = text.find_first_not_of(" \t\n");
    if (first == std::string_view::npos)
        return "";
    return text.substr(first, text.find_last_not_of(" \t\n") + 1 - first);
}

bool starts_with(std::string_view text, std::string_view start)
{
    return text.substr(0, start.size()) == start;
}

bool ends_with(std::string_view text, std::string_view end)
{
    return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

void replace_all(std::string& text, std::string_view from, std::string_view to)
{
    std::string result;
    std::size_t done = 0;
    for (std::size_t at; (at = text.find(from, done)) != std::string::npos; done = at + from.size())
        result.append(text, done, at - done).append(to);
    if (done > 0)
        text = std::move(result.append(text, done));
}

std::string printable(std::string_view text, std::size_t max_bytes)
{
    const std::string_view shown = text.substr(0, max_bytes);
    const bool utf8 = is_utf8(shown);
    std::string result;
    for (const unsigned char byte : shown) {
        std::array<char, 5> letter{static_cast<char>(byte)};
        if (byte < ' ' || byte == 0x7f || (byte > 0x7f && !utf8))
            std::snprintf(letter.data(), letter.size(), "\\x%02x", byte);
        result += letter.data();
    }
    return shown.size() < text.size() ? result + "..." : result;
}

std::string in_quotes(std::string_view text) { return "'" + printable(text, 60) + "'"; }

std::string number_text(double number)
{
    std::array<char, 32> text{};
    std::snprintf(text.data(), text.size(), "%.10g", number);
    return text.data();
}

std::string joined(const std::vector<std::string>& words)
{
    std::string text;
    for (const std::string& word : words)
        text += (text.empty() ? "" : ", ") + word;
    return text;
}

const std::string& nearest(std::string_view given, const std::vector<std::string>& words)
{
    const std::string lower = lower_case(given.substr(0, 100));
    // Relative, or the shortest word would be nearest to anything.
    const auto distance = [&](const std::string& word) {
        return static_cast<double>(edit_distance(lower, lower_case(word))) /
               static_cast<double>(lower.size() + word.size());
    };
    return *std::min_element(words.begin(), words.end(), [&](const auto& left, const auto& right) {
        return distance(left) < distance(right);
    });
}

} // namespace gr::mcdmac::input
