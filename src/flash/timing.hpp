#pragma once

#include <vector>

#include "ssdsim/media/nand.hpp"

namespace ssdsim::detail {

/// What a command finds in the cells. It is noted at issue, since the block may be in another life by the
/// time that the command starts.
struct Cells {
    std::uint8_t slc : 1 = 0;
    std::uint8_t retries : 7 = 0;

    bool operator==(const Cells&) const = default;
};

/// How long each thing takes, by the number of its page in the block.
class FlashTiming {
public:
    explicit FlashTiming(const NandSettings& settings)
        : pages_per_block_(settings.geometry.pages_per_block),
          transfer_(settings.transfer_time),
          slc_row_{settings.slc.read_time, settings.slc.program_time},
          erase_(settings.erase_time),
          slc_erase_(settings.slc.erase_time.value_or(erase_)) {
        for (std::size_t row = 0; row < pages_per_block_.value(); ++row)
            rows_.push_back({settings.read_time[row % settings.read_time.size()],
                             settings.program_time[row % settings.program_time.size()]});
    }

    void divide_pages(std::uint32_t parts) { parts_ = parts; }
    [[nodiscard]] std::uint32_t parts() const { return parts_; }

    [[nodiscard]] std::uint32_t row_of(Ppn page) const { return page.value % pages_per_block_; }
    /// One try.
    [[nodiscard]] Time read(std::uint32_t row, Cells cells = {}) const { return times(row, cells).read; }
    /// Every try, with no transfer between them, as in a copyback.
    [[nodiscard]] Time read_in_place(Ppn page, Cells cells) const {
        return (1 + cells.retries) * read(row_of(page), cells);
    }
    [[nodiscard]] Time program(std::uint32_t row, Cells cells = {}) const {
        return times(row, cells).program;
    }
    [[nodiscard]] Time erase(Cells cells) const { return cells.slc ? slc_erase_ : erase_; }
    [[nodiscard]] Time transfer() const { return transfer_; }
    [[nodiscard]] Time transfer(std::uint32_t parts) const {
        return parts == parts_ ? transfer_ : transfer_ * parts / parts_;
    }
    [[nodiscard]] Time scan(std::uint32_t rows, Cells cells) const {
        Time time{};
        for (std::uint32_t row = 0; row < rows; ++row) time += read(row, cells);
        return time;
    }

private:
    struct Row {
        Time read;
        Time program;
    };

    [[nodiscard]] const Row& times(std::uint32_t row, Cells cells) const {
        return cells.slc ? slc_row_ : rows_[row];
    }

    Divisor pages_per_block_;
    std::vector<Row> rows_;
    Time transfer_;
    Row slc_row_;
    Time erase_;
    Time slc_erase_;
    std::uint32_t parts_ = 1;
};

}  // namespace ssdsim::detail
