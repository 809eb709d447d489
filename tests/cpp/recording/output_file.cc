#include "common/output_file.h"
#include "../scratch_folder.h"

#include <csignal>

#include <sys/resource.h>

namespace gr::mcdmac::testing {
namespace {

TEST(OutputFile, ReplacesItsTargetOnlyOnCommit)
{
    const ScratchFolder folder;
    const std::string path = folder.write("out", "old");
    OutputFile(path).write("abandoned");
    EXPECT_EQ(folder.read("out"), "old");
    EXPECT_EQ(folder.entries(), 1);

    OutputFile file(path);
    file.write("new");
    file.write_zeros(10'000);
    file.flush();
    EXPECT_EQ(folder.read("out"), "old");
    file.commit();
    EXPECT_EQ(folder.read("out"), "new" + std::string(10'000, '\0'));
    EXPECT_EQ(folder.entries(), 1);
}

TEST(OutputFile, WritesThroughALinkAndKeepsAPrivateFilePrivate)
{
    namespace fs = std::filesystem;
    const ScratchFolder folder;
    const fs::perms owner_only = fs::perms::owner_read | fs::perms::owner_write;
    fs::permissions(folder.write("target", "old"), owner_only);
    fs::create_symlink("target", folder.path("link"));
    OutputFile file(folder.path("link"));
    file.write("new");
    file.commit();
    EXPECT_EQ(folder.read("target"), "new");
    EXPECT_EQ(fs::status(folder.path("target")).permissions(), owner_only);
}

TEST(OutputFile, RefusesAnInputOrAnImpossiblePathAtOnce)
{
    const ScratchFolder folder;
    const std::string input = folder.write("in", "data");
    const auto refusal = [&](const std::string& name) {
        return message_of([&] { const OutputFile file(folder.path(name), {input}); });
    };
    EXPECT_TRUE(mentions(refusal("./in"), {"overwrite the input"}));
    EXPECT_TRUE(mentions(refusal("in/below"), {"Not a directory"}));
    EXPECT_TRUE(mentions(refusal("."), {"Is a directory"}));
    EXPECT_EQ(refusal("new/folders/out"), "");
}

TEST(OutputFile, AFullDiskIsAnErrorWithItsCause)
{
    OutputFile file("/dev/full");
    file.write("x");
    EXPECT_TRUE(mentions(message_of<std::runtime_error>([&] { file.commit(); }),
                         {"/dev/full", "No space left"}));
}

TEST(OutputFile, AFileThatLostAWriteCannotBeCommitted)
{
    const ScratchFolder folder;
    OutputFile file(folder.path("out"));
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit small{1000, usual.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &small);
    const std::string message =
        message_of<std::runtime_error>([&] { file.write(std::string(100'000, 'x')); });
    setrlimit(RLIMIT_FSIZE, &usual);
    std::signal(SIGXFSZ, handler);

    EXPECT_TRUE(mentions(message, {"too large"}));
    EXPECT_THROW(file.commit(), std::runtime_error);
    EXPECT_FALSE(std::filesystem::exists(folder.path("out")));
}

} // namespace
} // namespace gr::mcdmac::testing
