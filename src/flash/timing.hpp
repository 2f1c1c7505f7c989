#pragma once

#include <vector>

#include "ssdsim/media/nand.hpp"

namespace ssdsim::detail {

/// How long each thing takes, by the number of its page in the block.
class FlashTiming {
public:
    explicit FlashTiming(const NandSettings& settings)
        : pages_per_block_(settings.geometry.pages_per_block), transfer_(settings.transfer_time) {
        for (std::size_t row = 0; row < pages_per_block_.value(); ++row)
            rows_.push_back({settings.read_time[row % settings.read_time.size()],
                             settings.program_time[row % settings.program_time.size()]});
    }

    void divide_pages(std::uint32_t parts) { parts_ = parts; }
    [[nodiscard]] std::uint32_t parts() const { return parts_; }

    [[nodiscard]] std::uint32_t row_of(Ppn page) const { return page.value % pages_per_block_; }
    [[nodiscard]] Time read(std::uint32_t row) const { return rows_[row].read; }
    [[nodiscard]] Time program(std::uint32_t row) const { return rows_[row].program; }
    [[nodiscard]] Time transfer() const { return transfer_; }
    [[nodiscard]] Time transfer(std::uint32_t parts) const {
        return parts == parts_ ? transfer_ : transfer_ * parts / parts_;
    }
    [[nodiscard]] Time scan(std::uint32_t rows) const {
        Time time{};
        for (std::uint32_t row = 0; row < rows; ++row) time += read(row);
        return time;
    }

private:
    struct Row {
        Time read;
        Time program;
    };

    Divisor pages_per_block_;
    std::vector<Row> rows_;
    Time transfer_;
    std::uint32_t parts_ = 1;
};

}  // namespace ssdsim::detail
