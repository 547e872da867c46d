"""stockpyl's side of the placement benchmark: chains as JSON on stdin, seconds and costs on stdout."""

import json
import sys
import timeit

from stockpyl import gsm_serial


def solve(chain):
    # stockpyl numbers the depots from the customer's end.
    return gsm_serial.optimize_committed_service_times(
        num_nodes=len(chain["transit_days"]),
        local_holding_cost=chain["holding_costs"][::-1],
        processing_time=chain["transit_days"][::-1],
        demand_bound_constant=chain["z"],
        external_outbound_cst=chain["notice_days"],
        external_inbound_cst=0,
        demand_mean=chain["per_day"],
        demand_standard_deviation=chain["per_day"] ** 0.5,
    )


def measure(chain):
    seconds = min(timeit.repeat(lambda: solve(chain), number=5, repeat=5)) / 5
    return {"seconds": seconds, "cost": solve(chain)[1]}


if __name__ == "__main__":
    json.dump([measure(chain) for chain in json.load(sys.stdin)], sys.stdout)
