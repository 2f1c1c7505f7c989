#pragma once

#include <array>
#include <utility>

#include "cache/afcm/addresses.hpp"

namespace ssdsim::afcm {

/// The circular log of transactional copy-on-write. Positions only grow, and wrap when they are used.
struct Log {
    enum class State : std::uint64_t {
        opened,  ///< Old copies may be marked; there is no new one.
        marked,  ///< Every old copy is marked; new ones may exist.
        copied,
    };

    struct alignas(32) Entry {
        Block block;
        LineSet lines;  ///< Those that get a new copy. A count alone would not say which to roll back.
        State state;
    };

    static constexpr std::size_t capacity = 126;

    std::uint64_t head = 0;
    std::uint64_t tail = 0;
    std::uint64_t commit = 0;  ///< Equals `head` once the transaction from `tail` on is complete.
    alignas(FilePage::line_size) std::array<Entry, capacity> entries{};

    [[nodiscard]] const Entry& at(std::uint64_t position) const { return entries[position % capacity]; }
    Entry& at(std::uint64_t position) { return entries[position % capacity]; }
};
static_assert(sizeof(Log) == FilePage::size);

struct NvmmTraffic {
    Bytes data = 0;
    Bytes metadata = 0;  ///< The log's included.
    Bytes log = 0;
    std::uint64_t barriers = 0;
};

/// All that the NVMM holds, laid out as in the paper: global metadata, data pages and the log.
/// Each method that changes it is one ordered store, at which the power may fail.
///
/// A slot is one of the 64 lines of a data page. A coarse page uses them all; a fine page keeps its header in
/// the first 8.
class Nvmm {
public:
    enum class Use : std::uint8_t { free, fine, coarse };

    static constexpr unsigned header_lines = 8;
    static constexpr unsigned fine_lines = FilePage::lines - header_lines;
    static constexpr LineSet fine_slots = line_run(header_lines, fine_lines);
    static constexpr NvmmPage max_pages = (1U << 26) - 1;  // so that a line's address has 32 bits

    /// A line of a file page, by its address on the device.
    struct FileLine {
        Block block;
        unsigned line;
    };

    /// Lines moved and barriers passed, which is what takes time.
    struct Work {
        std::uint64_t lines = 0;
        std::uint64_t barriers = 0;
    };

    Nvmm(Context& context, NvmmPage pages, NvmmTraffic& traffic);

    [[nodiscard]] NvmmPage pages() const { return static_cast<NvmmPage>(blocks_.size()); }
    /// The state and version bitmaps and the coarse pages' addresses.
    [[nodiscard]] Bytes global_metadata_size() const;

    [[nodiscard]] Use use(NvmmPage page) const {
        return static_cast<Use>(uses_[page / 32] >> (page % 32 * 2) & 3);
    }
    /// The slots that hold data, and those of them that are marked as an old version.
    [[nodiscard]] LineSet valid(NvmmPage page) const;
    [[nodiscard]] LineSet old(NvmmPage page) const;
    [[nodiscard]] FileLine origin(NvmmPage page, unsigned slot) const;
    [[nodiscard]] Stamp data(NvmmPage page, unsigned slot) const { return data_.get(line_at(page, slot)); }
    [[nodiscard]] const Log& log() const { return log_; }

    /// Copies data and addresses to slots that are not valid, where no one sees them until `publish`.
    /// `image` is null without `--check`.
    void fill_coarse(NvmmPage page, Block block, const PageImage* image);
    void fill_fine(Piece piece, Block block, LineSet lines, const PageImage* image);
    void publish(Piece piece);
    /// Copies over valid slots, which a cut may leave torn.
    void overwrite(Piece piece, const PageImage* image);
    void mark(Piece piece, bool is_old);
    void release(Piece piece);

    void write_entry(const Log::Entry& entry);
    void set_state(std::uint64_t position, Log::State state) {
        store_log_word(log_.at(position).state, state);
    }
    void set_head(std::uint64_t position) { store_log_word(log_.head, position); }
    void set_commit(std::uint64_t position) { store_log_word(log_.commit, position); }
    void set_tail(std::uint64_t position) { store_log_word(log_.tail, position); }

    /// Between two transactions. The device has so many `blocks`.
    void persist(StateStream& state, std::uint64_t blocks);

    void count_loads(std::uint64_t lines) { work_.lines += lines; }
    /// What has been done since the last call.
    Work take_work() { return std::exchange(work_, {}); }

private:
    static constexpr Bytes word = 8;

    struct FineHeader {
        LineSet valid;
        LineSet old;
        std::array<std::uint64_t, fine_lines> addresses;
        std::array<std::uint64_t, 6> padding;
    };
    static_assert(sizeof(FineHeader) == header_lines * FilePage::line_size);

    static std::uint64_t line_at(NvmmPage page, unsigned slot) {
        return std::uint64_t{page} * FilePage::lines + slot;
    }
    void set_use(NvmmPage page, Use use);
    void tear(Piece piece);
    void count_store(unsigned data_lines, Bytes metadata, unsigned metadata_lines);

    template <class T>
    void store_word(T& field, T value) {
        static_assert(sizeof(T) == word);
        power_.step();
        field = value;
        count_store(0, word, 1);
    }

    template <class T>
    void store_log_word(T& field, T value) {
        store_word(field, value);
        traffic_.log += word;
    }

    Power& power_;
    NvmmTraffic& traffic_;
    Work work_;

    Table<std::uint64_t> uses_;        // 2 bits a page
    Table<std::uint64_t> old_coarse_;  // 1 bit a page
    Table<Block> blocks_;
    Table<FineHeader> headers_;
    OptionalTable<Stamp> data_;
    Log log_;
};

}  // namespace ssdsim::afcm
