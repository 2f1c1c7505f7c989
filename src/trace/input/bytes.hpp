#pragma once

#include <array>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/error.hpp"

namespace ssdsim {

/// A signal, such as Ctrl-C, ended a wait for input.
struct ReadInterrupted : std::exception {};

/// Packed data ends too soon, as the head of a large file does. What came before may well be sound.
class CutOff : public InputError {
public:
    using InputError::InputError;
};

/// Bytes from a file, or from a decoder over other bytes. Errors are InputErrors without the file's name.
class ByteStream {
public:
    virtual ~ByteStream() = default;
    /// Fills the front of `into`, which has room for at least four bytes, and returns how many; 0 at the end.
    virtual std::size_t read(std::span<char> into) = 0;

    /// An archive gives the bytes of one member at a time, and none before `next_member`.
    [[nodiscard]] virtual bool has_members() const { return false; }
    /// Goes on to the next member and returns its name, or nothing after the last.
    virtual std::optional<std::string> next_member() { return std::nullopt; }
};

/// A stream with a window onto the bytes that come next.
class ByteWindow {
public:
    explicit ByteWindow(std::shared_ptr<ByteStream> stream) : stream_(std::move(stream)) {}

    /// What has been read and not consumed. It stays valid until the next `extend` or `peek`.
    [[nodiscard]] std::string_view held() const { return {buffer_.data() + begin_, end_ - begin_}; }
    void consume(std::size_t count) { begin_ += count; }

    /// Reads some more. False at the end.
    bool extend();
    /// At least `count` bytes, unless the stream ends first.
    std::string_view peek(std::size_t count);

private:
    std::shared_ptr<ByteStream> stream_;
    std::vector<char> buffer_;
    std::size_t begin_ = 0;
    std::size_t end_ = 0;
    bool ended_ = false;
};

/// A temporary file for bytes that can be had only once, and are needed later.
class Spool {
public:
    Spool() = default;
    Spool(const Spool&) = delete;
    Spool& operator=(const Spool&) = delete;
    ~Spool();

    void append(std::string_view bytes);
    [[nodiscard]] std::size_t read(std::uint64_t position, std::span<char> into) const;
    [[nodiscard]] std::uint64_t size() const { return size_; }

private:
    int descriptor_ = -1;  // opened for the first bytes
    std::uint64_t size_ = 0;
};

/// A file, a pipe or standard input.
class TraceFile final : public ByteStream {
public:
    /// With `spool`, what a pipe gives is kept in a temporary file, so that it can be read again.
    TraceFile(const std::string& path, bool spool);
    TraceFile(const TraceFile&) = delete;
    TraceFile& operator=(const TraceFile&) = delete;
    ~TraceFile() override;

    std::size_t read(std::span<char> into) override;
    void rewind();
    [[nodiscard]] std::uint64_t size() const { return size_; }
    [[nodiscard]] std::optional<double> progress() const;

private:
    std::size_t read_pipe(std::span<char> into);

    int descriptor_ = -1;
    Spool spool_;
    bool wants_spool_;
    bool seekable_ = false;
    bool pipe_ended_ = false;
    std::uint64_t start_ = 0;
    std::uint64_t size_ = 0;  // of the file, or of what has been spooled
    std::uint64_t position_ = 0;
};

/// How the names of compressed files end.
inline constexpr std::array<std::string_view, 4> packed_suffixes{".gz", ".bz2", ".xz", ".zst"};

}  // namespace ssdsim
