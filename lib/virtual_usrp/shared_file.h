#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace gr::mcdmac::virtual_usrp {

// A mapped file of shared memory with numbered locks. The kernel drops a lock when its holder
// dies, in whichever namespace it ran, so a lock tells whether a process is alive.
class SharedFile
{
public:
    enum class Opening { create, open };

    // Throws std::system_error.
    SharedFile(const std::string& name, Opening mode);
    ~SharedFile();
    SharedFile(const SharedFile&) = delete;
    SharedFile& operator=(const SharedFile&) = delete;

    static std::vector<std::string> names_after(const std::string& prefix);

    std::size_t size() const;
    void resize(std::size_t bytes) const;
    // Makes a full /dev/shm an error now, in place of a bus error later.
    void reserve(std::size_t offset, std::size_t bytes) const;
    std::byte* map();

    bool try_lock(int lock) const;
    bool locked_by_another(int lock) const;

    bool still_named() const;
    void remove() const;

private:
    [[noreturn]] void fail(const char* action) const;

    std::string d_path;
    int d_descriptor;
    void* d_memory = nullptr;
    std::size_t d_mapped_bytes = 0;
};

} // namespace gr::mcdmac::virtual_usrp
