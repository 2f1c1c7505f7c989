// ssdsim schema
#include "describe/schema.hpp"

#include "command.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim::cli {
namespace {

Status print_schema() {
    write_file("-", config_schema().dump(true) + '\n');
    return Status::done;
}

const Registration<Command> schema_command{{"schema", "Print the JSON Schema of configs, for editors.",
                                            [](Options&) { return Action(print_schema); }}};

}  // namespace
}  // namespace ssdsim::cli
