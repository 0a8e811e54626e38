"""The transport model as a linear programme, for the hours in which a loose group binds.

A small dense simplex. Doing nothing is always feasible, so it needs no first phase. Objectives are
met in turn: after each, the columns that would spoil it are barred.

Rows: each node's two-sided balance, each node's need, each arc's limit, each store's bound, and
each node's fair share. Columns: arcs' flows, nodes' help, stores' power, the fair fraction, and
last the right-hand side. A variable's label is its first column, or the column count plus its row.
"""

from typing import Annotated, NamedTuple

import numpy as np

from solver.adequacy.arrays import NOISE_MW, SHORT_MW, Flags, Floats, Ints, allocate_fields
from solver.adequacy.kernels import kernel
from solver.adequacy.kernels.flow import Flow, Network

_TINY = 1e-9
_NUDGE_MW = 1e-3


class Tableau(NamedTuple):
    cells: Annotated[Floats, "row", "column + 1"]
    row_label: Annotated[Ints, "row"]
    column_label: Annotated[Ints, "column"]
    barred: Annotated[Flags, "column"]
    gain: Annotated[Floats, "column"]
    """What the objective gains from a unit of each."""
    store_node: Ints
    store_mw: Annotated[Floats, "store"]
    """The most that each store may draw (above zero) or give (below)."""


def allocate_tableau(node_count: int, arc_count: int, store_node: Ints) -> Tableau:
    stores = len(store_node)
    rows, columns = 4 * node_count + arc_count + stores, arc_count + 2 * node_count + stores
    sizes = {"row": rows, "column": columns, "store": stores}
    return allocate_fields(Tableau, sizes, store_node=store_node)


@kernel
def _lay_out(network: Network, flow: Flow, lp: Tableau) -> None:
    nodes, arcs, stores = len(flow.margin_mw), len(flow.limit_mw), len(lp.store_mw)
    cells = lp.cells
    cells.fill(0.0)
    for arc in range(arcs):
        cells[3 * nodes + arc, -1] = flow.limit_mw[arc]
        if network.tail[arc] >= 0:
            cells[network.tail[arc], arc] += 1
            cells[network.tail[arc ^ 1], arc] -= 1
            cells[3 * nodes + arc, arc] = 1
        for group in range(len(network.loose_arc)):
            sign = network.loose_legs[group, arc // 2] * (1 - 2 * (arc % 2))
            cells[3 * nodes + network.loose_arc[group], arc] = sign
            cells[3 * nodes + network.loose_arc[group] + 1, arc] = -sign
    for store in range(stores):
        row, column = 3 * nodes + arcs + store, arcs + nodes + store
        cells[lp.store_node[store], column] = 1 if lp.store_mw[store] > 0 else -1
        cells[row, column] = 1
        cells[row, -1] = abs(lp.store_mw[store])
    for node in range(nodes):
        cells[node, arcs + node] = 1
        # Power cannot be dumped, or a counterflow to nowhere could make room in a group.
        for column in range(len(lp.gain)):
            cells[nodes + node, column] = -cells[node, column]
        cells[node, -1] = max(flow.margin_mw[node], 0.0)
        cells[2 * nodes + node, arcs + node] = 1
        cells[2 * nodes + node, -1] = max(-flow.margin_mw[node], 0.0)
        cells[3 * nodes + arcs + stores + node, arcs + node] = -1
    for column in range(len(lp.gain)):
        lp.column_label[column] = column
        lp.barred[column] = False
    for row in range(len(cells)):
        lp.row_label[row] = len(lp.gain) + row


@kernel
def _pivot(lp: Tableau, row: int, column: int) -> None:
    cells = lp.cells
    scale = 1 / cells[row, column]
    cells[row, column] = 1
    for other in range(cells.shape[1]):
        cells[row, other] *= scale
    for target in range(len(cells)):
        factor = cells[target, column]
        if target != row and factor != 0:
            cells[target, column] = 0
            for other in range(cells.shape[1]):
                cells[target, other] -= factor * cells[row, other]
    factor = lp.gain[column]
    lp.gain[column] = 0
    for other in range(len(lp.gain)):
        lp.gain[other] -= factor * cells[row, other]
    lp.row_label[row], lp.column_label[column] = lp.column_label[column], lp.row_label[row]


@kernel
def _sum_values(lp: Tableau, first_label: int, end_label: int) -> float:
    total = 0.0
    for row in range(len(lp.cells)):
        if first_label <= lp.row_label[row] < end_label:
            total += lp.cells[row, -1]
    return total


@kernel
def _maximise(lp: Tableau, first_label: int, end_label: int, sign: float) -> float:
    """Push the sum of a run of variables as far as it goes. Bland's rule keeps it from cycling."""
    cells = lp.cells
    for column in range(len(lp.gain)):
        lp.gain[column] = sign * (first_label <= lp.column_label[column] < end_label)
    for row in range(len(cells)):
        if first_label <= lp.row_label[row] < end_label:
            for column in range(len(lp.gain)):
                lp.gain[column] -= sign * cells[row, column]
    while True:
        entering, leaving, step = -1, -1, np.inf
        for column in range(len(lp.gain)):
            useful = lp.gain[column] > _TINY and not lp.barred[column]
            if useful and (entering < 0 or lp.column_label[column] < lp.column_label[entering]):
                entering = column
        if entering < 0:
            break
        for row in range(len(cells)):
            if cells[row, entering] > _TINY:
                ratio = max(cells[row, -1], 0.0) / cells[row, entering]
                tied = ratio <= step + 1e-11 and lp.row_label[row] < lp.row_label[leaving]
                if ratio < step - 1e-11 or tied:
                    leaving, step = row, ratio
        if leaving < 0:
            raise ArithmeticError("the transfer problem is unbounded")
        _pivot(lp, leaving, entering)
    for column in range(len(lp.gain)):
        lp.barred[column] |= lp.gain[column] < -_TINY
    return _sum_values(lp, first_label, end_label)


@kernel
def least_shortfall(network: Network, flow: Flow, lp: Tableau) -> float:
    """Serve all that can be served. The stores may act as far as `lp.store_mw` lets them."""
    _lay_out(network, flow, lp)
    need_mw, first_help = 0.0, len(flow.limit_mw)
    for margin_mw in flow.margin_mw:
        need_mw += max(-margin_mw, 0.0)
    return need_mw - _maximise(lp, first_help, first_help + len(flow.margin_mw), 1.0)


@kernel
def settle_stores(network: Network, flow: Flow, lp: Tableau) -> None:
    """Turn the bounds in `lp.store_mw` into the most drawn and the least given, store by store."""
    least_shortfall(network, flow, lp)
    first = len(flow.limit_mw) + len(flow.margin_mw)
    for store in range(len(lp.store_mw)):
        if lp.store_mw[store] != 0:
            sign = 1.0 if lp.store_mw[store] > 0 else -1.0
            lp.store_mw[store] = sign * _maximise(lp, first + store, first + store + 1, sign)


@kernel
def _add_share_column(lp: Tableau, column: int, slack_label: int, need: float) -> None:
    """Enter a coefficient in one of the first rows, as the pivots so far have changed that row."""
    for row in range(len(lp.cells)):
        if lp.row_label[row] == slack_label:
            lp.cells[row, column] += need
    for other in range(len(lp.gain)):
        if lp.column_label[other] == slack_label:
            for row in range(len(lp.cells)):
                lp.cells[row, column] += need * lp.cells[row, other]


@kernel
def share_by_lp(network: Network, flow: Flow, lp: Tableau, short_mw: Floats, sharing: Ints) -> None:
    """Raise the fraction of need served in all zones together, settling each that stops it."""
    least_shortfall(network, flow, lp)
    nodes, arcs, stores = len(flow.margin_mw), len(flow.limit_mw), len(lp.store_mw)
    first_slack = len(lp.gain) + 3 * nodes + arcs + stores
    for zone in range(len(short_mw)):
        sharing[zone] = flow.margin_mw[zone] < -SHORT_MW
    for column in range(arcs + nodes + stores, len(lp.gain)):
        largest_mw = 0.0
        for zone in range(len(short_mw)):
            largest_mw = max(largest_mw, -flow.margin_mw[zone] * sharing[zone])
        if largest_mw == 0:
            break
        for zone in range(len(short_mw)):
            if sharing[zone]:
                need = -flow.margin_mw[zone] / largest_mw
                _add_share_column(lp, column, first_slack + zone, need)
        _maximise(lp, column, column + 1, 1.0)
        for other in range(len(lp.gain)):
            zone = lp.column_label[other] - first_slack
            if lp.barred[other] and 0 <= zone < len(short_mw):
                sharing[zone] = 0
    for zone in range(len(short_mw)):
        short_mw[zone] = max(-flow.margin_mw[zone], 0.0) - _sum_values(
            lp, arcs + zone, arcs + zone + 1
        )


@kernel
def mark_binding_by_lp(network: Network, flow: Flow, lp: Tableau, binding: Flags) -> None:
    """Flag the arcs on which a little more room lessens the shortfall."""
    short_mw = least_shortfall(network, flow, lp)
    first_slack = len(lp.gain) + 3 * len(flow.margin_mw)
    for column in range(len(lp.gain)):
        arc = lp.column_label[column] - first_slack
        if lp.barred[column] and 0 <= arc < len(binding):
            binding[arc] = True
    # A shadow price may be an accident of degeneracy, so each is put to the test.
    for arc in range(len(binding)):
        if binding[arc]:
            limit_mw = flow.limit_mw[arc]
            flow.limit_mw[arc] += _NUDGE_MW
            binding[arc] = least_shortfall(network, flow, lp) < short_mw - 100 * NOISE_MW
            flow.limit_mw[arc] = limit_mw
