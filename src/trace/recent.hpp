#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace ssdsim {

/// The last few of a row of values.
template <class T>
class Recent {
public:
    /// `kept` is a power of two. It is by default more than a replay reads ahead.
    explicit Recent(std::size_t kept = 4096) : values_(kept) {}

    void add(const T& value) { values_[count_++ & (values_.size() - 1)] = value; }
    [[nodiscard]] std::uint64_t count() const { return count_; }
    /// Counted from 0; nothing if it is gone, or yet to come.
    [[nodiscard]] std::optional<T> at(std::uint64_t index) const {
        if (index >= count_ || count_ - index > values_.size() || index < first_) return std::nullopt;
        return values_[index & (values_.size() - 1)];
    }

    /// From now on it keeps more, again a power of two.
    void keep(std::size_t kept) {
        Recent larger(kept);
        larger.first_ = larger.count_ = count_ - std::min<std::uint64_t>(count_ - first_, values_.size());
        while (larger.count_ < count_) larger.add(values_[larger.count_ & (values_.size() - 1)]);
        *this = std::move(larger);
    }

private:
    std::vector<T> values_;
    std::uint64_t first_ = 0;
    std::uint64_t count_ = 0;
};

}  // namespace ssdsim
