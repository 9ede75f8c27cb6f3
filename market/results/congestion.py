"""Which links are at a limit."""

import numpy as np

from market.results.result import Result

FLOWS = {"lines": "line_flow", "pipes": "pipe_flow", "compressors": "compressor_flow"}


def congested(result: Result, table: str) -> np.ndarray:
    """By link and hour: at its capacity or, for a pipe, driven by a pressure that is at its limit."""
    s = result.schedule
    flow = s(FLOWS[table], table)
    full = np.abs(flow) >= s.column(table, "capacity") * (1 - 1e-6)
    if table != "pipes" or "pressure" not in s.values:
        return full
    pressure = s("pressure", "gas_nodes")
    highest = pressure >= s.column("gas_nodes", "max_pressure") * (1 - 1e-5)
    lowest = pressure <= s.column("gas_nodes", "min_pressure") * (1 + 1e-5)
    start, end = (s.system.positions("pipes", side) for side in ("from_node", "to_node"))
    pressed = np.where(flow > 0, highest[start] | lowest[end], highest[end] | lowest[start])
    prices = s("gas_price", "gas_nodes")
    # A pressure can rest on its limit by chance; it binds only if the price rises along the flow.
    dearer = np.sign(flow) * (prices[end] - prices[start]) > 1e-3 * np.abs(prices[end]) + 1e-9
    return full | (pressed & dearer & ~np.isnan(s.column("pipes", "weymouth")))
