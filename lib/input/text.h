#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace gr::mcdmac::input {

// Throws the InputError "SOURCE: line N: WHAT". Lines count from 1; 0 is left out.
[[noreturn]] void refuse(const std::string& source, int line, const std::string& what);

// A file's bytes. Pipes will do. Throws InputError.
std::string read_file(const std::string& path, std::size_t max_bytes);

// UTF-8 with \n line ends, from UTF-8, UTF-16 or UTF-32 with any line ends. Bytes of a legacy code
// page pass through, since they do no harm in a comment.
std::string decode_text(std::string_view bytes, const std::string& source);

bool is_utf8(std::string_view text);
std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
bool starts_with(std::string_view text, std::string_view start);
bool ends_with(std::string_view text, std::string_view end);
void replace_all(std::string& text, std::string_view from, std::string_view to);

// For messages: short, on one line, and safe on a terminal.
std::string printable(std::string_view text, std::size_t max_bytes);
std::string in_quotes(std::string_view text);
std::string number_text(double number);
std::string joined(const std::vector<std::string>& words);

// The word that takes the fewest edits to reach.
const std::string& nearest(std::string_view given, const std::vector<std::string>& words);

} // namespace gr::mcdmac::input
