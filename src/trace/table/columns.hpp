#pragma once

#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ssdsim/trace/table.hpp"

namespace ssdsim {

/// Where the columns are in one file.
struct ColumnPlaces {
    using Role = TableLayout::Role;
    static constexpr std::size_t nowhere = ~std::size_t{0};

    std::array<std::size_t, static_cast<std::size_t>(Role::unused) + 1> of_role;
    std::vector<std::pair<std::size_t, Role>> volume_parts;
    std::size_t needed = 0;  ///< The fields that a line must have.
    std::size_t width = 0;   ///< And may have.
    int time_shift = 0;      ///< As for `parse_scaled`.
    bool names_time_unit = false;
    bool known = false;  ///< False while a header is awaited.

    ColumnPlaces() { of_role.fill(nowhere); }
    [[nodiscard]] std::size_t operator[](Role role) const { return of_role[static_cast<std::size_t>(role)]; }
    [[nodiscard]] bool has(Role role) const { return (*this)[role] != nowhere; }
    /// Those in a line of more `fields` than `width`, where the column at `elastic` has taken up the rest.
    [[nodiscard]] ColumnPlaces stretched(std::size_t elastic, std::size_t fields) const;
};

/// The names of the columns that are not optional, for a message.
std::string needed_columns(const TableLayout& layout);

/// Finds the columns of a layout, by their usual order or by a header.
class TableColumns {
public:
    /// `layout` outlives it.
    explicit TableColumns(const TableLayout& layout);

    [[nodiscard]] ColumnPlaces usual_places() const;
    /// Whether a line names every column that is read and not optional.
    [[nodiscard]] bool is_header(const Line& line) const;
    [[nodiscard]] ColumnPlaces places_in(const Line& header) const;
    /// Throws an InputError if the header is ambiguous. Returns its names that the layout does not know.
    std::vector<std::string> check_header(const Line& header, std::string_view given_unit,
                                          RecordSink& sink) const;

private:
    using Role = TableLayout::Role;

    [[nodiscard]] const TableLayout::Column* find(std::string_view name) const;
    void place(ColumnPlaces& places, const TableLayout::Column& column, std::size_t at) const;

    const TableLayout& layout_;
    std::vector<std::string> keys_;  // of its columns
};

}  // namespace ssdsim
