#include "core/linked_whole.hpp"

namespace ssdsim {
namespace {

[[maybe_unused]] const bool is_in_the_program = (linked_whole = true);

}  // namespace
}  // namespace ssdsim
