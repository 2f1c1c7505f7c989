#pragma once

#include <optional>
#include <span>
#include <string>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim::serve {

/// The data file has failed, with this `errno`.
class DataError : public InputError {
public:
    DataError(int error_number, const std::string& message) : InputError(message), number(error_number) {}

    int number;
};

/// The bytes of a served drive, by logical address, in a sparse file. Any threads may use it at once.
class DataFile {
public:
    /// Without a path the file is in memory. One that exists must be empty, or of this size.
    DataFile(const std::optional<std::string>& path, Bytes size);
    DataFile(const DataFile&) = delete;
    DataFile& operator=(const DataFile&) = delete;
    ~DataFile();

    // These throw a DataError.
    void read(Bytes offset, std::span<char> into) const;
    void write(Bytes offset, std::span<const char> bytes) const;
    void zero(Bytes offset, Bytes length) const;
    void sync() const;

private:
    void claim(Bytes size) const;
    [[noreturn]] void fail(int number) const;

    std::string name_;
    int descriptor_;
};

}  // namespace ssdsim::serve
