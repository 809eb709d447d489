#include "../scratch_folder.h"
#include "recording/reader.h"
#include "recording/writer.h"

#include <nlohmann/json.hpp>

namespace gr::mcdmac::testing {
namespace {

using namespace std::string_literals;
using recording::describe;
using recording::Reader;
using Samples = std::vector<std::complex<float>>;

Samples read_all(const std::string& path, const std::string& format = "")
{
    Reader reader(describe(path, format));
    Samples samples;
    for (std::complex<float> sample; reader.read(&sample, 1) == 1;)
        samples.push_back(sample);
    EXPECT_EQ(samples.size(), reader.samples());
    return samples;
}

class Sigmf : public ::testing::Test
{
protected:
    std::string pair(const std::string& global, const std::string& data,
                     const std::string& captures = "") const
    {
        folder.write("r.sigmf-data", data);
        return folder.write("r.sigmf-meta", "{\"global\": {\n" + global + "},\n\"captures\": [" +
                                                captures + "], \"other:key\": 1}");
    }

    static std::string refusal(const std::string& path, const std::string& format = "")
    {
        return message_of([&] { read_all(path, format); });
    }

    const std::string ci8 = R"("core:datatype": "ci8")";
    ScratchFolder folder;
};

TEST_F(Sigmf, EveryFormatHasFullScaleAtOneWithOrWithoutMetadata)
{
    const std::tuple<std::string, std::string, std::complex<float>> cases[] = {
        {"cf32_le", "\0\0\0\x3f\0\0\x80\xbf"s, {0.5, -1}},
        {"ci16_le", "\0\x40\0\x80"s, {0.5, -1}},
        {"cf32_be", "\x3f\0\0\0\xbf\x80\0\0"s, {0.5, -1}},
        {"cf64_be", "\x3f\xe0\0\0\0\0\0\0\xbf\xf0\0\0\0\0\0\0"s, {0.5, -1}},
        {"ci32_le", "\0\0\0\x40\0\0\0\x80"s, {0.5, -1}},
        {"cu32_be", "\xc0\0\0\0\0\0\0\0"s, {0.5, -1}},
        {"cu16_le", "\xff\xff\0\x80"s, {32767.5 / 32768, 0.5 / 32768}},
        {"ci8", "\x40\x80", {0.5, -1}},
        {"cu8", "\xff\0"s, {127.5 / 128, -127.5 / 128}}};
    for (const auto& [format, bytes, sample] : cases) {
        pair(R"("core:datatype": ")" + format + '"', bytes + bytes);
        for (const char* name : {"r.sigmf-meta", "r.sigmf-data", "r", "r.sigmf-"})
            EXPECT_EQ(read_all(folder.path(name)), Samples(2, sample)) << format << name;
        EXPECT_EQ(read_all(folder.write("raw", bytes), format), Samples(1, sample));
        EXPECT_EQ(read_all(folder.write("raw." + format, bytes)), Samples(1, sample));
    }
}

TEST_F(Sigmf, ANamedDatasetIsReadBetweenItsHeaderAndTrailer)
{
    folder.write("other.bin", "HDR\x40\x40T");
    const std::string meta =
        pair(ci8 + R"(, "core:dataset": "other.bin", "core:trailing_bytes": 1)", "",
             R"({"core:sample_start": 0, "core:header_bytes": 3})");
    EXPECT_EQ(read_all(meta), (Samples{{0.5, 0.5}}));
    EXPECT_EQ(describe(meta).files(), (std::vector<std::string>{meta, folder.path("other.bin")}));
}

TEST_F(Sigmf, EveryCaptureMayHaveAHeader)
{
    Reader reader(describe(pair(ci8 + R"(, "core:offset": 100)", "H\x40\x40\x40\x40HHH\x20\x20",
                                R"({"core:sample_start": 100, "core:header_bytes": 1},
                          {"core:sample_start": 101},
                          {"core:sample_start": 102, "core:header_bytes": 3})")));
    Samples samples(5);
    samples.resize(reader.read(samples.data(), samples.size()));
    EXPECT_EQ(samples, (Samples{{0.5, 0.5}, {0.5, 0.5}, {0.25, 0.25}}));
}

TEST_F(Sigmf, OneRefusalNamesEveryFault)
{
    EXPECT_TRUE(mentions(
        refusal(
            pair(ci8 + R"(, "core:sample_rate": -1, "core:num_channels": 2)", "abc",
                 R"({"core:frequency": 1e9}, {"core:frequency": 2e9}, {"core:frequency": 3e9})")),
        {"4 things", "core:sample_rate", "core:num_channels", "one frequency", "cut short"}));
}

TEST_F(Sigmf, ABadRecordingIsRefusedWithItsCause)
{
    const auto refused = [&](const std::string& global, const std::string& captures = "") {
        return refusal(pair(global, "ab", captures));
    };
    EXPECT_TRUE(mentions(
        refused(R"("core:datatype": "rf32_le")"),
        {"r.sigmf-meta", "line 2", "core:datatype", "real", "cf32_le, ci16_le, ci8, cu8"}));
    EXPECT_TRUE(mentions(refused(""), {"core:datatype", "missing"}));
    EXPECT_TRUE(mentions(refused(ci8 + "," + ci8), {"repeated"}));
    EXPECT_TRUE(mentions(refused(ci8 + ","), {"line 2", "not valid JSON"}));
    EXPECT_TRUE(mentions(refused(ci8 + R"(, "core:num_channels": 2)"), {"1 channel"}));
    EXPECT_TRUE(mentions(refused(ci8 + R"(, "core:dataset": "../x")"), {"same folder"}));
    EXPECT_TRUE(mentions(refused(ci8, R"({"core:frequency": 915e6}, {"core:frequency": 916e6})"),
                         {"captures[1]", "one frequency"}));
    EXPECT_EQ(refused(ci8 + R"(, "core:sample_rate": 12500000.2)", R"({"core:frequency": 0})"), "");

    EXPECT_TRUE(mentions(refusal(pair(ci8, "abc")), {"r.sigmf-data", "cut short"}));
    EXPECT_TRUE(mentions(refusal(pair(ci8, "")), {"no samples"}));
    EXPECT_TRUE(mentions(refusal(pair(ci8, "ab"), "cu8"), {"is ci8, not cu8"}));
    EXPECT_TRUE(mentions(refusal(folder.write("raw", "ab")), {"--format"}));
    EXPECT_TRUE(mentions(refusal(folder.path("raw"), "wav"), {"'wav'", "cu8"}));
    EXPECT_TRUE(mentions(refusal(folder.path("absent")), {"No such file"}));
    EXPECT_TRUE(mentions(refusal(folder.write("lone.sigmf-data", "ab")), {"lone.sigmf-meta"}));
}

TEST_F(Sigmf, WritesSamplesAndSortedAnnotationsOnCommit)
{
    recording::Writer writer(folder.path("w"), 12.5e6, 915e6, "a \"quoted\" node");
    const Samples burst{{1, 2}, {3, 4}};
    writer.write_zeros(1000);
    writer.write(burst.data(), burst.size());
    writer.annotate({1000, 50, 910e6, 911e6, "rts", "to 2"});
    writer.annotate({2000, 5, 0, 0, "past the end", ""});
    writer.annotate({10, 5, 0, 0, "", ""});
    EXPECT_EQ(folder.read("w.sigmf-data"), "");
    writer.commit();

    Samples expected(1000);
    expected.insert(expected.end(), burst.begin(), burst.end());
    EXPECT_EQ(read_all(folder.path("w")), expected);
    EXPECT_EQ(nlohmann::json::parse(folder.read("w.sigmf-meta")), nlohmann::json::parse(R"({
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 12.5e6, "core:version": "1.0.0",
                   "core:recorder": "gr-mcdmac", "core:description": "a \"quoted\" node"},
        "captures": [{"core:sample_start": 0, "core:frequency": 915e6}],
        "annotations": [
            {"core:sample_start": 10, "core:sample_count": 5},
            {"core:sample_start": 1000, "core:sample_count": 2, "core:freq_lower_edge": 910e6,
             "core:freq_upper_edge": 911e6, "core:label": "rts", "core:comment": "to 2"}]})"));
}

} // namespace
} // namespace gr::mcdmac::testing
