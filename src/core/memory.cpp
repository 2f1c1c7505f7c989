#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <new>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/table.hpp"

namespace ssdsim {
namespace {

constexpr std::size_t huge_page = 2 * MiB;

bool is_large(std::size_t bytes) { return bytes >= huge_page / 2; }
std::size_t in_huge_pages(std::size_t bytes) { return divide_up(bytes, huge_page) * huge_page; }

/// Maps are read at random, which in small pages would miss the TLB every time. Null if there is no room.
void* map_huge_pages(std::size_t bytes) {
    // Only aligned ranges can be huge, so map one more and give the ends back.
    const std::size_t size = in_huge_pages(bytes);
    void* const mapped =
        mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) return nullptr;
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(mapped) % huge_page;
    char* const block = static_cast<char*>(mapped) + skipped;
    if (skipped != 0) munmap(mapped, skipped);
    munmap(block + size, huge_page - skipped);
    // A huge page is resident as a whole, so a short last piece stays in small ones.
    madvise(block, is_large(bytes % huge_page) ? size : bytes - bytes % huge_page, MADV_HUGEPAGE);
    return block;
}

/// The least limit of this process's control group and those above it: a container's, or a Slurm job's.
Bytes control_group_limit() {
    Bytes least = ~Bytes{0};
    std::ifstream groups("/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const bool unified = line.starts_with("0::");
        if (!unified && line.find(":memory:") == std::string::npos) continue;
        for (std::string group = line.substr(line.rfind(':') + 1);; group.resize(group.rfind('/'))) {
            std::ifstream file(unified ? "/sys/fs/cgroup" + group + "/memory.max"
                                       : "/sys/fs/cgroup/memory" + group + "/memory.limit_in_bytes");
            if (Bytes limit = 0; file >> limit) least = std::min(least, limit);
            if (group.find('/') == std::string::npos) break;
        }
    }
    return least;
}

Bytes measure_machine_memory() {
    Bytes limit = static_cast<Bytes>(sysconf(_SC_PHYS_PAGES)) * static_cast<Bytes>(sysconf(_SC_PAGESIZE));
    if (rlimit space{}; getrlimit(RLIMIT_AS, &space) == 0) limit = std::min<Bytes>(limit, space.rlim_cur);
    return std::min(limit, control_group_limit());
}

}  // namespace

Bytes machine_memory() {
    static const Bytes limit = measure_machine_memory();
    return limit;
}

void* Memory::allocate(std::size_t bytes) {
    if (bytes == 0) return nullptr;
    if (bytes > limit_ - reserved_)
        throw InputError(
            fmt::format("its tables bring the simulation to at least {} of memory, and {} is available. "
                        "Simulate a smaller device, with fewer blocks or larger pages",
                        human_size(static_cast<double>(reserved_) + static_cast<double>(bytes)),
                        human_size(static_cast<double>(limit_))));
    void* block = is_large(bytes) ? map_huge_pages(bytes) : std::calloc(bytes, 1);
    if (block == nullptr) throw std::bad_alloc();
    reserved_ += bytes;
    return block;
}

void Memory::release(void* block, std::size_t bytes) {
    reserved_ -= bytes;
    if (is_large(bytes)) {
        munmap(block, in_huge_pages(bytes));
    } else {
        std::free(block);
    }
}

}  // namespace ssdsim
