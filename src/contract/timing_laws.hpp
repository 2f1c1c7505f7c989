#pragma once

#include "contract/observation.hpp"

/// What the laws of timing say of one run. Each throws a Fault; `check_timing_laws` makes the runs that they
/// suit.
namespace ssdsim::contract::law {

void no_limit_shows(const Observation& seen);
/// For closed replay. A power cut empties the queue, so with cuts the depth must be 1.
void queue_stays_full(const Observation& seen, std::size_t depth);
/// For a stack that is all behind a link of this rate.
void link_bounds_speed(const Observation& seen, double rate);
/// For an FTL with no cache over it.
void requests_wait_for_flash(const Observation& seen);
/// For the requests of volume 0, with and without others beside them.
void neighbours_cause_no_delay(const Observation& alone, const Observation& beside);
/// For closed replay, on an FTL of whole pages whose reads wait for nothing but flash.
void moving_pages_are_read_where_they_were(const Observation& seen);
/// For a run with `explain`, and the same without.
void causes_add_up(const Observation& explained, const Observation& plain);
/// For a write buffer that is sent whole single pages.
void writes_are_admitted_in_order(const Observation& seen);

}  // namespace ssdsim::contract::law
