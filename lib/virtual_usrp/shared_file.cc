#include "virtual_usrp/shared_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <system_error>

namespace gr::mcdmac::virtual_usrp {
namespace {

constexpr const char* shared_folder = "/dev/shm/";

flock lock_on_byte(int byte)
{
    flock lock{};
    lock.l_type = F_WRLCK;
    lock.l_start = byte;
    lock.l_len = 1;
    return lock;
}

} // namespace

SharedFile::SharedFile(const std::string& name, Opening mode)
    : d_path(shared_folder + name),
      d_descriptor(::open(d_path.c_str(),
                          O_RDWR | O_CLOEXEC | O_NOFOLLOW | (mode == Opening::create ? O_CREAT : 0),
                          S_IRUSR | S_IWUSR))
{
    if (d_descriptor < 0)
        fail("open");
}

SharedFile::~SharedFile()
{
    if (d_memory)
        munmap(d_memory, d_mapped_bytes);
    close(d_descriptor);
}

std::vector<std::string> SharedFile::names_after(const std::string& prefix)
{
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(shared_folder))
        if (const std::string name = entry.path().filename(); name.rfind(prefix, 0) == 0)
            names.push_back(name.substr(prefix.size()));
    std::sort(names.begin(), names.end());
    return names;
}

std::size_t SharedFile::size() const
{
    struct stat status {
    };
    if (fstat(d_descriptor, &status) != 0)
        fail("inspect");
    return status.st_size;
}

void SharedFile::resize(std::size_t bytes) const
{
    if (ftruncate(d_descriptor, bytes) != 0)
        fail("resize");
}

void SharedFile::reserve(std::size_t offset, std::size_t bytes) const
{
    do
        errno = posix_fallocate(d_descriptor, offset, bytes);
    while (errno == EINTR);
    if (errno != 0)
        fail("reserve memory in");
}

std::byte* SharedFile::map()
{
    d_mapped_bytes = size();
    void* memory =
        mmap(nullptr, d_mapped_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, d_descriptor, 0);
    if (memory == MAP_FAILED)
        fail("map");
    d_memory = memory;
    return static_cast<std::byte*>(memory);
}

bool SharedFile::try_lock(int lock) const
{
    flock request = lock_on_byte(lock);
    return fcntl(d_descriptor, F_OFD_SETLK, &request) == 0;
}

bool SharedFile::locked_by_another(int lock) const
{
    flock request = lock_on_byte(lock);
    return fcntl(d_descriptor, F_OFD_GETLK, &request) == 0 && request.l_type != F_UNLCK;
}

bool SharedFile::still_named() const
{
    struct stat status {
    };
    return fstat(d_descriptor, &status) == 0 && status.st_nlink > 0;
}

void SharedFile::remove() const
{
    if (still_named())
        unlink(d_path.c_str());
}

void SharedFile::fail(const char* action) const
{
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(),
                            std::string("cannot ") + action + " " + d_path);
}

} // namespace gr::mcdmac::virtual_usrp
