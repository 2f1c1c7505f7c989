#include "core/state_file.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

static_assert(std::endian::native == std::endian::little, "numbers are copied as they lie in memory");

constexpr std::string_view state_mark = "ssdsim drive";
constexpr std::size_t state_head = state_mark.size() + 4;
constexpr std::size_t state_tail = 8 + 4;
constexpr std::size_t chunk_head = 4 + 4;
constexpr std::size_t usual_chunk = MiB;
constexpr std::size_t largest_chunk = 2 * MiB;

std::string bytes_of(std::uint64_t number, std::size_t width) {
    return {reinterpret_cast<const char*>(&number), width};
}

std::uint64_t number_in(std::string_view bytes) {
    std::uint64_t number = 0;
    std::memcpy(&number, bytes.data(), bytes.size());
    return number;
}

std::size_t width_for(std::uint64_t most) { return std::bit_ceil(divide_up(std::bit_width(most), 8)); }

/// Calls `visit` with an integer of so many bytes.
template <class Visit>
void with_width(std::size_t width, Visit visit) {
    if (width == 1) return visit(std::uint8_t{});
    if (width == 2) return visit(std::uint16_t{});
    return width == 4 ? visit(std::uint32_t{}) : visit(std::uint64_t{});
}

std::uint32_t add_to_checksum(std::uint32_t checksum, std::string_view bytes) {
    return static_cast<std::uint32_t>(
        crc32_z(checksum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

/// False unless that saves half.
bool deflates_well(std::string_view plain, std::string& packed) {
    uLongf size = plain.size() / 2;
    packed.resize(size);
    const int status = compress2(reinterpret_cast<Bytef*>(packed.data()), &size,
                                 reinterpret_cast<const Bytef*>(plain.data()), plain.size(), Z_BEST_SPEED);
    packed.resize(size);
    return status == Z_OK;
}

}  // namespace

StateWriter::StateWriter(std::function<void(std::string_view)> write)
    : StateStream(Mode::save), write_(std::move(write)) {
    emit(std::string(state_mark) + bytes_of(format_version, 4));
}

std::uint64_t StateWriter::begin(std::string_view name, std::uint64_t size, std::uint64_t most) {
    if (name.size() > 0xff) refuse(excerpt(name), "has too long a name");
    plain_ += bytes_of(name.size(), 1).append(name) + bytes_of(width_for(most), 1) + bytes_of(size, 8);
    previous_ = 0;
    if (plain_.size() >= usual_chunk) end_chunk();
    return size;
}

// As steps from the one before, which makes the map of a drive that was filled in order shrink to nothing.
void StateWriter::transfer(std::span<std::uint64_t> values, std::uint64_t most) {
    if (std::ranges::max(values) > most) throw Fault("a value that is being saved is over its own limit");
    with_width(width_for(most), [&](auto step) {
        plain_.resize(plain_.size() + values.size() * sizeof step);
        char* to = plain_.data() + plain_.size() - values.size() * sizeof step;
        std::uint64_t previous = std::exchange(previous_, values.back());
        for (const std::uint64_t value : values) {
            step = static_cast<decltype(step)>(value - std::exchange(previous, value));
            std::memcpy(std::exchange(to, to + sizeof step), &step, sizeof step);
        }
    });
    if (plain_.size() >= usual_chunk) end_chunk();
}

// The map of an aged drive is as good as random, and deflating it would take a minute in vain. So a sample
// decides.
void StateWriter::end_chunk() {
    constexpr std::size_t sample = 4 * KiB;
    const bool packs =
        deflates_well(std::string_view(plain_).substr(0, sample), packed_) && deflates_well(plain_, packed_);
    const std::string& stored = packs ? packed_ : plain_;
    emit(bytes_of(stored.size(), 4) + bytes_of(plain_.size(), 4));
    emit(stored);
    plain_.clear();
}

void StateWriter::emit(std::string_view bytes) {
    write_(bytes);
    length_ += bytes.size();
    checksum_ = add_to_checksum(checksum_, bytes);
}

void StateWriter::finish() {
    if (!plain_.empty()) end_chunk();
    emit(bytes_of(length_ + state_tail, 8));
    write_(bytes_of(checksum_, 4));
}

std::unique_ptr<StateReader> StateReader::open(const std::string& path) {
    std::error_code error;
    if (!std::filesystem::is_regular_file(path, error))
        throw InputError(std::filesystem::exists(path, error)
                             ? "it is a folder or a pipe. Give a file"
                             : "there is no such file. Give --load-state one that --save-state wrote");
    auto file = std::make_unique<std::ifstream>(path, std::ios::binary);
    if (!*file) throw InputError(fmt::format("cannot open it: {}", std::strerror(errno)));
    return std::make_unique<StateReader>(std::move(file));
}

StateReader::StateReader(std::unique_ptr<std::istream> file)
    : StateStream(Mode::load), file_(std::move(file)), position_(state_head) {
    const auto length = static_cast<std::uint64_t>(file_->seekg(0, std::ios::end).tellg());
    if (length < state_mark.size() || read_at(0, state_mark.size()) != state_mark)
        throw InputError(
            "it is not a saved drive. Give a file that --save-state wrote, and unpack it if it is packed");
    if (length >= state_head)
        if (const std::uint64_t version = number_in(read_at(state_mark.size(), 4)); version != format_version)
            throw InputError(
                fmt::format("this release reads saved drives of version {}, and not {}. Use a newer ssdsim",
                            format_version, version));
    if (length < state_head + state_tail || number_in(read_at(length - state_tail, 8)) != length)
        throw InputError("it is cut off, or something was added to it. Copy or save it again");
    chunks_end_ = length - state_tail;
    checksum_ = static_cast<std::uint32_t>(number_in(read_at(length - 4, 4)));
}

void StateReader::verify() {
    std::uint32_t found = 0;
    const std::uint64_t end = chunks_end_ + 8;
    for (std::uint64_t at = 0; at < end; at += usual_chunk)
        found = add_to_checksum(found, read_at(at, std::min(usual_chunk, end - at)));
    if (found != checksum_)
        throw InputError("its checksum is wrong, so it is damaged. Copy or save it again");
}

std::string_view StateReader::read_at(std::uint64_t position, std::size_t size) {
    packed_.resize(size);
    if (!file_->seekg(static_cast<std::streamoff>(position)).read(packed_.data(), std::ssize(packed_)))
        throw InputError("it cannot be read to its end");
    return packed_;
}

void StateReader::next_chunk() {
    if (chunks_end_ - position_ < chunk_head) throw InputError("it ends too soon");
    const std::string_view head = read_at(position_, chunk_head);
    const std::size_t stored = number_in(head.substr(0, 4)), size = number_in(head.substr(4));
    position_ += chunk_head;
    if (size == 0 || size > largest_chunk || stored > std::min(size, chunks_end_ - position_))
        throw InputError("a chunk has an impossible size");
    const std::string_view bytes = read_at(std::exchange(position_, position_ + stored), stored);
    plain_.erase(0, std::exchange(taken_, 0));
    if (stored == size) {
        plain_ += bytes;
        return;
    }
    plain_.resize(plain_.size() + size);
    uLongf unpacked = size;
    if (uncompress(reinterpret_cast<Bytef*>(plain_.data() + plain_.size() - size), &unpacked,
                   reinterpret_cast<const Bytef*>(bytes.data()), stored) != Z_OK ||
        unpacked != size)
        throw InputError("a chunk cannot be unpacked");
}

std::string_view StateReader::peek(std::size_t size) {
    while (plain_.size() - taken_ < size) next_chunk();
    return std::string_view(plain_).substr(taken_, size);
}

std::string_view StateReader::take(std::size_t size) {
    const std::string_view bytes = peek(size);
    taken_ += size;
    return bytes;
}

bool StateReader::next_is(std::string_view name) {
    if (taken_ == plain_.size() && position_ == chunks_end_) return false;
    return peek(1 + number_in(peek(1))).substr(1) == name;
}

std::uint64_t StateReader::begin(std::string_view name, std::uint64_t /*size*/, std::uint64_t /*most*/) {
    name_ = take(number_in(take(1)));
    if (name_ != name) refuse(excerpt(name_), fmt::format("stands where `{}` should", name));
    width_ = number_in(take(1));
    if (width_ > 8 || !std::has_single_bit(width_)) refuse(name, "has an impossible width");
    previous_ = 0;
    // So that a few forged bytes cannot ask for much memory.
    constexpr std::uint64_t best_deflation = 1032;
    const std::uint64_t size = number_in(take(8));
    if (size > plain_.size() + best_deflation * (chunks_end_ - position_))
        refuse(name, "is longer than the file");
    return size;
}

void StateReader::transfer(std::span<std::uint64_t> values, std::uint64_t most) {
    const char* from = take(values.size() * width_).data();
    with_width(width_, [&](auto step) {
        auto sum = static_cast<decltype(step)>(previous_);
        for (std::uint64_t& value : values) {
            std::memcpy(&step, std::exchange(from, from + sizeof step), sizeof step);
            value = sum += step;
        }
    });
    previous_ = values.back();
    if (std::ranges::max(values) > most) refuse(name_, "has a value out of range");
}

void StateReader::finish() {
    if (taken_ != plain_.size() || position_ != chunks_end_)
        throw InputError("it goes on after its last column");
}

}  // namespace ssdsim
