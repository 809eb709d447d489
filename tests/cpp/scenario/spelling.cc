// Files as people save and type them.
#include "loading.h"

namespace gr::mcdmac::testing {
namespace {

template <class Letter>
std::string encoded(const std::basic_string<Letter>& text, bool big_endian)
{
    std::string bytes;
    for (const Letter letter : text)
        for (std::size_t index = 0; index < sizeof(Letter); ++index)
            bytes +=
                static_cast<char>(letter >> 8 * (big_endian ? sizeof(Letter) - 1 - index : index));
    return bytes;
}

TEST(Spelling, EveryEncodingGivesTheSameText)
{
    const std::string utf8 = "seed: 9\r\nflows: [{from: 1, to: 2, file: \u00e9\U0001F4E1}]\r\n";
    const std::u16string utf16 =
        u"seed: 9\r\nflows: [{from: 1, to: 2, file: \u00e9\U0001F4E1}]\r\n";
    const std::u32string utf32 = U"seed: 9\rflows: [{from: 1, to: 2, file: \u00e9\U0001F4E1}]";
    std::vector<std::string> files{utf8, "\xef\xbb\xbf" + utf8, "# caf\xe9\n\t\n" + utf8 + "\x1a",
                                   "---\n" + utf8 + "...\n"};
    for (const bool big_endian : {false, true})
        files.insert(files.end(),
                     {encoded(utf16, big_endian), encoded(u"\ufeff" + utf16, big_endian),
                      encoded(utf32, big_endian), encoded(U"\ufeff" + utf32, big_endian)});
    for (const std::string& file : files) {
        const Scenario scenario = parse(file);
        EXPECT_EQ(scenario.seed, 9);
        EXPECT_EQ(scenario.flows.at(0).file, "\u00e9\U0001F4E1");
    }
}

TEST(Spelling, LetterCaseDoesNotMatterExceptInPaths)
{
    const Scenario scenario = parse("PROFILE: Paper\nMac: {ACK: Block, Rates: [5.5m]}\n"
                                    "Flows: [{FROM: 1, To: 2, File: In.BIN}]");
    EXPECT_EQ(scenario.profile, Profile::paper);
    EXPECT_EQ(scenario.mac.ack, mac::AckMode::block);
    EXPECT_EQ(scenario.mac.rates, std::vector<std::string>{"5.5M"});
    EXPECT_EQ(scenario.flows.at(0).file, "In.BIN");
}

TEST(Spelling, AQuantityIsTheSameDoubleHoweverItIsWritten)
{
    // 1.001 * 1e9 is not the double 1.001e9.
    for (const std::string written :
         {"1001e6", "1001000000", "1_001_000_000", "1001M", "1001 MHz", "1001mhz", "1.001 GHz",
          "1001000k", "1.001E+09", "+1001e6", "'1001e6'", "1.001e3 MHz", "1001\u00a0MHz\t"})
        EXPECT_EQ(parse("band:\n  center_hz: " + written).band.center_hz, 1001e6) << written;
    for (const std::string written :
         {".0041", "4.1ms", "4.1 MS", "4100 us", "4100 \u00b5s", "4.1e-3 s"})
        EXPECT_EQ(parse("mac:\n  turnaround_s: " + written).mac.turnaround_s, 0.0041) << written;
    EXPECT_EQ(parse("mac:\n\u00a0\u00a0slot_s:\u00a01").mac.slot_s, 1);
    EXPECT_EQ(parse("duration_s: 2 min").duration_s, 120);
    EXPECT_EQ(parse("band: {sample_rate_hz: 25 MS/s}").band.sample_rate_hz, 25e6);
    EXPECT_EQ(parse("air: {control_loss: 20%}").air.control_loss, 0.2);
    EXPECT_EQ(parse("flows: [{from: 1, to: 0x10, load: 2 Mbit/s}]").flows.at(0).load_bps, 2e6);
    EXPECT_EQ(parse("nodes: [{id: 010, rx_gain_db: \u22123 dB}]").nodes.at(0).rx_gain_db, -3);
}

TEST(Spelling, AnchorsAndMergesRepeatSettings)
{
    const Scenario scenario =
        parse("nodes:\n- &radio {id: 1, rx_gain_db: -3, position_m: &p [1, 2]}\n"
              "- {<<: *radio, id: 2}\n- {id: 3, position_m: *p}");
    EXPECT_EQ(scenario.nodes.at(1).id, 2);
    EXPECT_EQ(scenario.nodes.at(1).rx_gain_db, -3);
    EXPECT_EQ(scenario.nodes.at(2).position_m[1], 2);
}

TEST(Spelling, WhatIsAmbiguousGetsTheLineAndTheCause)
{
    expect_refused({
        {"mac:\r\n\tack: block", {"line 2", "tab"}},
        {"```yaml\nseed: 1\n```", {"line 1", "Markdown"}},
        {"seed: 1\nprofile: usrp\nSEED: 2", {"line 3", "seed", "repeated", "line 1"}},
        {"nodes: [{id: 1,\n id: 1}]", {"line 2", "nodes[0].id", "repeated"}},
        {"\nmac:\n  turnaround: 1", {"line 3", "mac.turnaround", "mean 'turnaround_s'"}},
        {"band: {centre_hz: 1}", {"mean 'center_hz'"}},
        {"flows: [{form: 1, to: 2}]", {"mean 'from'"}},
        {"mac:\nslot_s: 0.1", {"line 2", "under 'mac'"}},
        {"mac: {ack:block}", {"space after the colon"}},
        {"mac: {ack: blok}", {"'blok'", "block, packet"}},
        {"duration_s: 1,5", {"'1,5'", "decimal point"}},
        {"mac: {slot_s: 0,2}", {"decimal point"}},
        {"duration_s: 5m", {"'5m'"}},
        {"duration_s: 5 MHz", {"'5 MHz'"}},
        {"duration_s:\nseed: 1", {"line 1", "no value"}},
        {"flows: [{from: 1, to: 2, load: 1 MB/s}]", {"load", "bit/s"}},
        {"flows: [{from: 1, to: 2, file: caf\xe9}]", {"caf\\xe9", "UTF-8"}},
        {"flows:\n- from: 1\n  to: 2\n  file: 'a\nseed: 2", {"line 4", "never closed"}},
        {"seed: 1\n---\nseed: 2", {"line 3", "second document"}},
        {"seed: !include other.yaml", {"tag"}},
        {"nodes: [{id: 1}", {"line 1", "']'"}},
        {"\x7f"
         "ELF\x02\x01",
         {"text file"}},
    });
}

TEST(Overrides, ChangeAddAndRemoveKeys)
{
    const Scenario scenario =
        parse("duration_s: 9\nMAC: {Slot_s: 0.1}\nnodes: [{id: 1}, {id: 2}]",
              {"mac.slot_s=300 ms", "band.data_channels = 2", "nodes.*.rx_gain_db=-4",
               "nodes[1].position_m=[7, 8]", "nodes.1.position_m.0=6", "duration_s="});
    EXPECT_EQ(scenario.mac.slot_s, 0.3);
    EXPECT_EQ(scenario.band.data_hz.size(), 2);
    EXPECT_EQ(scenario.nodes.at(0).rx_gain_db, -4);
    EXPECT_EQ(scenario.nodes.at(1).position_m, (std::array<double, 2>{6, 8}));
    EXPECT_FALSE(scenario.duration_s);
}

TEST(Overrides, AreCheckedLikeTheFile)
{
    EXPECT_TRUE(mentions(refusal("", {"mac.slot=1"}), {"mac.slot", "mean 'slot_s'"}));
    EXPECT_TRUE(mentions(refusal("", {"seed"}), {"override", "key=value"}));
    EXPECT_TRUE(mentions(refusal("nodes: [{id: 1}]", {"nodes.1.id=2"}), {"count from 0"}));
    EXPECT_TRUE(mentions(refusal("", {"flows.*.load=1"}), {"no list"}));
    EXPECT_TRUE(mentions(refusal("seed: 1", {"seed.x=1"}), {"single value"}));
}

} // namespace
} // namespace gr::mcdmac::testing
