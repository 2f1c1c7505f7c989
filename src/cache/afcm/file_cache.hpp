#pragma once

#include "cache/afcm/file_blocks.hpp"
#include "cache/afcm/file_map.hpp"
#include "cache/afcm/page_cache.hpp"
#include "cache/afcm/sync_cache.hpp"

namespace ssdsim::afcm {

/// The hybrid cache of Chen, Lu, Chen and Shu, "Efficient and Consistent NVMM Cache for SSD-Based File
/// System" (IEEE Transactions on Computers, 2019). DRAM serves reads and writes; `fsync` copies to NVMM.
class FileCache : public FileLayer {
public:
    FileCache(Wiring& wiring, const Settings& settings);

    Ticket serve(const Request& request, PageImage* image) override;
    Ticket recover(Ticket after) override;
    void persist(StateStream& state) override;

    [[nodiscard]] PageImage peek(FilePage page) const override;
    [[nodiscard]] FilePromise promise() const override;
    [[nodiscard]] Device& device() const override { return store_.device(); }
    [[nodiscard]] Bytes capacity() const override { return files_.capacity(); }

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> warnings() const override;
    void audit() const override;
    [[nodiscard]] std::uint64_t backlog_pages() const override { return sizes_.frames; }
    void start_counting() override;

    [[nodiscard]] Nvmm& nvmm() const { return nvmm_; }
    [[nodiscard]] const FileMap& files() const { return files_; }

private:
    /// Found once, since a percentage takes a pass over the trace.
    struct Sizes {
        Sizes(Wiring& wiring, const Settings& settings, const Shape& device);

        Bytes footprint = 0;  // 0 if it was not measured
        FrameId frames = 0;
        NvmmPage nvmm_pages = 0;
        std::uint64_t extent_pages = 0;
        std::uint32_t extents = 0;
    };

    struct Counters {
        static constexpr unsigned lines_per_bin = 8;

        std::uint64_t hits = 0;
        std::uint64_t misses = 0;
        std::uint64_t device_reads = 0;
        std::uint64_t dram_write_backs = 0;
        std::uint64_t nvmm_write_backs = 0;
        std::uint64_t sync_write_backs = 0;
        std::uint64_t syncs = 0;
        std::uint64_t split_syncs = 0;
        Bytes written = 0;
        Bytes synced = 0;
        std::uint64_t synced_pages = 0;
        std::uint64_t synced_lines = 0;
        std::uint64_t whole_pages = 0;
        std::array<std::uint64_t, FilePage::lines / lines_per_bin> pages_by_lines{};

        [[nodiscard]] std::uint64_t write_backs() const {
            return dram_write_backs + nvmm_write_backs + sync_write_backs;
        }
    };

    Ticket read(const Request& request, PageImage* image);
    Ticket write(const Request& request, const PageImage* image);
    Ticket truncate(const Request& request);
    Ticket discard(FilePage first, std::uint64_t end);
    FrameId fetch(FilePage page, Block block, bool needs_old_data);
    void load(FrameId id, Ticket after);
    Ticket copy(FrameId id, Bytes bytes);
    void evict();
    void write_back(FrameId id, std::uint64_t& counter);
    Ticket release_copy(FrameId id, Ticket after);
    Ticket spend_nvmm_time(Ticket after);

    Ticket sync_file(std::uint32_t file);
    Ticket sync_all();
    Ticket sync(std::uint32_t file);
    void sync_to_device();
    void sync_to_nvmm();
    std::size_t transact(std::span<const FrameId> pages);
    void make_room();

    [[nodiscard]] std::uint64_t dirty_pages() const;
    void report_syncs(const Figures& figures) const;
    void report_nvmm(const Figures& figures) const;

    Settings settings_;
    Engine& engine_;
    Origin& origin_;
    FileBlocks store_;
    const Sizes& sizes_;
    Counters& counters_;
    NvmmTraffic& traffic_;
    FileMap& files_;
    Nvmm& nvmm_;
    PageCache dram_;
    SyncCache synced_;
    Outstanding writes_{engine_};
    Ticket nvmm_idle_;  // stores to NVMM are ordered, so each batch waits for the last

    // Bytes written since the last fsync, for `synced_share` alone.
    HashMap<std::uint32_t, Bytes> unsynced_bytes_;
    Bytes all_unsynced_bytes_ = 0;

    std::vector<FrameId> syncing_;
    std::vector<Block> victims_;
    std::vector<BlockRun> discarded_;
};

}  // namespace ssdsim::afcm
