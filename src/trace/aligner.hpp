#pragma once

#include <span>
#include <string>
#include <vector>

#include "ssdsim/trace/format.hpp"

namespace ssdsim {

/// Carries out `--align shift` and `--align round`.
class Aligner {
public:
    /// How many records a volume's shift is judged by, from its first.
    static constexpr std::size_t horizon = 4096;

    explicit Aligner(const TraceOptions& options) : mode_(options.align), page_(options.align_to) {}

    /// Aligns the request made of `records[0]`. False if nothing is left of it.
    bool apply(Request& request, std::span<const Record> records);

    [[nodiscard]] std::string note() const;

    /// What would give whole pages of this size, beyond what `options` ask for.
    static std::string advice(const TraceOptions& options, Bytes page);

private:
    Bytes shift_of(std::span<const Record> records);

    TraceOptions::Align mode_;
    Bytes page_;
    std::vector<std::optional<Bytes>> shifts_;
    std::uint64_t requests_ = 0;
    std::uint64_t changed_ = 0;
    std::uint64_t unaligned_ = 0;  // after shifting
    std::uint64_t emptied_ = 0;
};

}  // namespace ssdsim
