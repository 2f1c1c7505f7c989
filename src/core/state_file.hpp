#pragma once

#include <functional>
#include <istream>
#include <memory>

#include "ssdsim/core/state.hpp"

// The bytes of a saved drive, as docs/state-format.md has them.

namespace ssdsim {

class StateWriter final : public StateStream {
public:
    explicit StateWriter(std::function<void(std::string_view)> write);
    /// Call it after the last column.
    void finish();

private:
    std::uint64_t begin(std::string_view name, std::uint64_t size, std::uint64_t most) override;
    void transfer(std::span<std::uint64_t> values, std::uint64_t most) override;
    void end_chunk();
    void emit(std::string_view bytes);

    std::function<void(std::string_view)> write_;
    std::string plain_;
    std::string packed_;
    std::uint64_t previous_ = 0;
    std::uint64_t length_ = 0;
    std::uint32_t checksum_ = 0;
};

class StateRehearsal final : public StateStream {
public:
    StateRehearsal() : StateStream(Mode::rehearsal) {}

private:
    std::uint64_t begin(std::string_view /*name*/, std::uint64_t size, std::uint64_t /*most*/) override {
        return size;
    }
    void transfer(std::span<std::uint64_t> /*values*/, std::uint64_t /*most*/) override {}
};

/// Its errors do not name the file.
class StateReader final : public StateStream {
public:
    /// Looks only at the two ends, and refuses a file that is foreign, newer or cut off.
    explicit StateReader(std::unique_ptr<std::istream> file);
    static std::unique_ptr<StateReader> open(const std::string& path);

    /// As the file states it.
    [[nodiscard]] std::uint32_t checksum() const { return checksum_; }
    /// Reads the whole file once, and refuses one that has been altered.
    void verify();
    /// Call it after the last column.
    void finish();

private:
    std::uint64_t begin(std::string_view name, std::uint64_t size, std::uint64_t most) override;
    void transfer(std::span<std::uint64_t> values, std::uint64_t most) override;
    bool next_is(std::string_view name) override;
    std::string_view read_at(std::uint64_t position, std::size_t size);
    std::string_view peek(std::size_t size);
    std::string_view take(std::size_t size);
    void next_chunk();

    std::unique_ptr<std::istream> file_;
    std::uint64_t chunks_end_ = 0;
    std::uint64_t position_;
    std::uint32_t checksum_ = 0;
    std::string packed_;
    std::string plain_;
    std::size_t taken_ = 0;
    // The column at hand.
    std::string name_;
    std::size_t width_ = 0;
    std::uint64_t previous_ = 0;
};

}  // namespace ssdsim
