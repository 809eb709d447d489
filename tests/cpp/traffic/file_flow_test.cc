#include "traffic/file_receiver.h"
#include "traffic/flow_source.h"

#include <gtest/gtest.h>

#include <filesystem>

#include <unistd.h>

namespace gr::mcdmac::traffic {
namespace {

namespace fs = std::filesystem;

class FileFlow : public testing::Test
{
protected:
    FileFlow() { fs::create_directories(folder); }
    ~FileFlow() override { fs::remove_all(folder); }

    void make_file(std::size_t size)
    {
        content.clear();
        for (std::size_t index = 0; index < size; ++index)
            content.push_back(static_cast<char>(index * 7 + index / 256));
        std::ofstream(spec.file, std::ios::binary) << content;
    }

    std::string saved() const
    {
        std::ifstream file(spec.save_as, std::ios::binary);
        return {std::istreambuf_iterator<char>(file), {}};
    }

    FileReceiver saving_as(const std::string& path)
    {
        return {path, worker, [this](const std::string& cause) { save_error = cause; }};
    }

    // Sends up to `count` packets, each of which ends with this status.
    void carry(FlowSource& source, FileReceiver& receiver, mac::TxStatus status, int count = 1000)
    {
        for (; count > 0 && source.wants_room(); --count) {
            const mac::Packet packet = source.next_packet().value_or(mac::Packet{});
            EXPECT_LE(packet.bytes.size(), mac::max_packet_bytes);
            source.note({0, 2, 1, {}, packet.bytes.size(), mac::TxStatus::accepted});
            if (status == mac::TxStatus::acknowledged)
                arrived = receiver.take(packet.bytes);
            source.note({0, 2, 1, {}, packet.bytes.size(), status});
        }
    }

    const fs::path folder = testing::TempDir() + "mcdmac-file-flow-" + std::to_string(getpid());
    FlowSpec spec{1, 2, FlowSpec::Kind::file, 0, 1000, folder / "in", folder / "out"};
    const FlowKey key{1, 2, 1};
    std::string content;
    FileState arrived;
    Worker worker;
    std::string save_error;
};

TEST_F(FileFlow, ArrivesWholeAtEverySizeAroundAPacket)
{
    for (const int packet_bytes : {1000, 9000})
        for (const std::size_t size : {0, 1, 999, 1000, 1001, 2000, 20'000}) {
            spec.packet_bytes = packet_bytes;
            make_file(size);
            FlowSource source(spec, key, 0, 4);
            FileReceiver receiver = saving_as(spec.save_as);
            carry(source, receiver, mac::TxStatus::acknowledged);
            EXPECT_TRUE(arrived.finished && source.file_state().finished);
            EXPECT_EQ(arrived.bytes, size);
            EXPECT_TRUE(fs::exists(spec.save_as));
            EXPECT_EQ(saved(), content);
            fs::remove(spec.save_as);
        }
}

TEST_F(FileFlow, LeavesNothingWhenCutShortAndStartsAgainForARestartedReceiver)
{
    make_file(5000);
    FlowSource source(spec, key, 0, 4);
    {
        FileReceiver first = saving_as(spec.save_as);
        carry(source, first, mac::TxStatus::acknowledged, 2);
    }
    EXPECT_EQ(std::distance(fs::directory_iterator(folder), {}), 1);

    FileReceiver second = saving_as(spec.save_as);
    carry(source, second, mac::TxStatus::dropped, 1);
    carry(source, second, mac::TxStatus::acknowledged);
    EXPECT_EQ(saved(), content);
}

TEST_F(FileFlow, DoesNotSaveTheTailOfAFile)
{
    make_file(5000);
    FlowSource source(spec, key, 0, 4);
    FileReceiver first = saving_as("");
    carry(source, first, mac::TxStatus::acknowledged, 2);
    FileReceiver second = saving_as(spec.save_as);
    carry(source, second, mac::TxStatus::acknowledged);
    EXPECT_FALSE(arrived.finished);
    EXPECT_FALSE(fs::exists(spec.save_as));
}

TEST_F(FileFlow, NamesTheCauseWhenEitherEndFails)
{
    FlowSource without_file(spec, key, 0, 4);
    EXPECT_FALSE(without_file.next_packet());
    EXPECT_NE(without_file.file_state().error.find("No such file"), std::string::npos);

    make_file(5000);
    FlowSource source(spec, key, 0, 4);
    FileReceiver receiver = saving_as("/dev/full");
    carry(source, receiver, mac::TxStatus::acknowledged);
    EXPECT_NE(save_error.find("No space left"), std::string::npos);
}

} // namespace
} // namespace gr::mcdmac::traffic
