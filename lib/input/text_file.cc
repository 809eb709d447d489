#include "common/input_error.h"
#include "input/text.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <optional>

#include <iconv.h>

namespace gr::mcdmac::input {
namespace {

using namespace std::string_view_literals;

// From the byte-order mark, or else from where the zeros lie in a first character that is ASCII.
const char* wide_encoding(std::string_view bytes)
{
    if (starts_with(bytes, "\0\0"sv))
        return "UTF-32BE";
    if (starts_with(bytes, "\xff\xfe\0\0"sv) ||
        (bytes.size() >= 4 && bytes.substr(1, 3) == "\0\0\0"sv))
        return "UTF-32LE";
    if (starts_with(bytes, "\xfe\xff") || starts_with(bytes, "\0"sv))
        return "UTF-16BE";
    if (starts_with(bytes, "\xff\xfe") || (bytes.size() >= 2 && bytes[1] == '\0'))
        return "UTF-16LE";
    return nullptr;
}

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1)
        return std::nullopt;
    std::string text(2 * bytes.size(), '\0');
    char* from = const_cast<char*>(bytes.data()); // iconv() does not write to it
    char* to = text.data();
    std::size_t from_left = bytes.size();
    std::size_t to_left = text.size();
    iconv(converter, &from, &from_left, &to, &to_left);
    iconv_close(converter);
    if (from_left != 0)
        return std::nullopt;
    text.resize(text.size() - to_left);
    return text;
}

bool is_control(unsigned char byte) { return byte < ' ' && byte != '\n' && byte != '\t'; }

} // namespace

void refuse(const std::string& source, int line, const std::string& what)
{
    throw InputError(source + (line > 0 ? ": line " + std::to_string(line) : "") + ": " + what);
}

std::string read_file(const std::string& path, std::size_t max_bytes)
{
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                               std::fclose);
    std::string bytes;
    std::array<char, 65536> block;
    while (file && !std::feof(file.get()) && !std::ferror(file.get())) {
        bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
        if (bytes.size() > max_bytes)
            refuse(path, 0, "is too large; the limit is " + std::to_string(max_bytes) + " bytes");
    }
    if (!file || std::ferror(file.get()))
        refuse(path, 0, std::string("cannot be read: ") + std::strerror(errno));
    return bytes;
}

std::string decode_text(std::string_view bytes, const std::string& source)
{
    const char* encoding = wide_encoding(bytes);
    std::optional<std::string> text = encoding ? to_utf8(bytes, encoding) : std::string(bytes);
    if (!text)
        refuse(source, 0, "is not a text file; save it as UTF-8");

    replace_all(*text, "\xef\xbb\xbf", ""); // joined files have byte-order marks in the middle
    replace_all(*text, "\r\r\n", "\n");
    replace_all(*text, "\r\n", "\n");
    replace_all(*text, "\r", "\n");
    if (ends_with(*text, "\x1a")) // the end-of-file mark of DOS
        text->pop_back();
    if (starts_with(trimmed(*text), "```"))
        refuse(source, 1, "this is a Markdown code block; remove the lines with ```");
    const auto control = std::find_if(text->begin(), text->end(), is_control);
    if (control != text->end())
        refuse(source, 1 + std::count(text->begin(), control, '\n'),
               "the control character " + in_quotes({&*control, 1}) +
                   " is not allowed; this must be a text file");
    return std::move(*text);
}

bool is_utf8(std::string_view text)
{
    return std::all_of(text.begin(), text.end(), [](unsigned char byte) { return byte < 0x80; }) ||
           to_utf8(text, "UTF-8");
}

} // namespace gr::mcdmac::input
