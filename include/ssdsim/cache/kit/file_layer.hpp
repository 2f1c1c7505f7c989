#pragma once

#include <array>
#include <bit>
#include <compare>
#include <cstdint>

#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// A bit for each line of a page.
using LineSet = std::uint64_t;

/// A page of a file.
struct FilePage {
    static constexpr Bytes size = 4 * KiB;
    static constexpr Bytes line_size = 64;
    static constexpr unsigned lines = size / line_size;
    static constexpr LineSet all_lines = ~LineSet{0};
    /// Past the last page of any file.
    static constexpr std::uint64_t end = Request::max_end / size + 1;

    std::uint32_t file = 0;
    std::uint64_t page = 0;

    /// The one that `request` starts in.
    static FilePage of(const Request& request) { return {request.volume, request.offset / size}; }
    auto operator<=>(const FilePage&) const = default;
};

/// What stands for a file page's data under `--check`: a stamp for each line.
using PageImage = std::array<Stamp, FilePage::lines>;

/// `count` lines, at least one, from `first` on.
constexpr LineSet line_run(std::uint64_t first, std::uint64_t count) {
    return FilePage::all_lines >> (FilePage::lines - count) << first;
}

/// The lines that hold these bytes, which lie within one page.
constexpr LineSet lines_touched(Bytes offset, Bytes length) {
    const Bytes start = offset % FilePage::size;
    const Bytes first = start / FilePage::line_size;
    return line_run(first, divide_up(start + length, FilePage::line_size) - first);
}

/// Calls `visit(line)` in rising order.
template <class Visit>
void for_each_line(LineSet lines, Visit visit) {
    for (; lines != 0; lines &= lines - 1) visit(static_cast<unsigned>(std::countr_zero(lines)));
}

/// What a file layer, with everything below it, guarantees after a power cut.
struct FilePromise {
    bool keeps_synced = false;  ///< Every line is as the last finished `fsync` left it, or newer.
    bool atomic_sync = false;   ///< The transaction under way is all there or not at all.
};

/// Told of the moments that a `FilePromise` refers to.
class FileWitness {
public:
    virtual ~FileWitness() = default;
    /// This page is about to go to the device, so its unsynced lines may survive on their own.
    virtual void writing_back(FilePage page) = 0;
    /// The `fsync` under way starts on these pages, all or part of its work. Any part before is durable.
    virtual void transaction_begins(FilePage first, FilePage last) = 0;
};

/// The top of a stack that takes files: `Request::volume` is the file. As with a `Device`, a call changes
/// state at once and returns a ticket for its end.
class FileLayer : public Component {
public:
    /// - A read or a write lies within one page. `image` is null, or gets the page that is read, or has the
    ///   page that is written: a patch for each line if that is written in part.
    /// - `unlink`, `truncate` and `trim` blank the pages that they cover whole, durably and before any
    ///   persistent step. `truncate` then writes blanks over the whole lines that its last page loses.
    /// - `flush` is an `fsync` of every file.
    virtual Ticket serve(const Request& request, PageImage* image) = 0;

    /// What a read would return, changing and counting nothing. Only the checker may use it.
    [[nodiscard]] virtual PageImage peek(FilePage page) const = 0;
    [[nodiscard]] virtual FilePromise promise() const = 0;
    /// The device that holds the files.
    [[nodiscard]] virtual Device& device() const = 0;
    /// The largest file that fits.
    [[nodiscard]] virtual Bytes capacity() const = 0;

    void set_witness(FileWitness* witness) { witness_ = witness; }

protected:
    void tell_write_back(FilePage page) const {
        if (witness_ != nullptr) witness_->writing_back(page);
    }
    void tell_transaction(FilePage first, FilePage last) const {
        if (witness_ != nullptr) witness_->transaction_begins(first, last);
    }

private:
    FileWitness* witness_ = nullptr;
};

}  // namespace ssdsim
