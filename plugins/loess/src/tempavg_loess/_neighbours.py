"""The nearest reporting sites of each node."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

import tempavg_core as ta

# Chords this close (6 mm) are a tie, so rounding never chooses between sites.
TIE = 1e-9
_SHORTLIST_FACTOR = 24
_SHORTLIST_ENTRIES = 2**23


class Pairs(NamedTuple):
    """A node, a site's row and the chord between them. A node's pairs adjoin, nearest first."""

    node: ta.Array
    site: ta.Array
    chord: ta.Array


def nearest(nodes: ta.Sites, sites: ta.Sites, count: int, *, fixed_nodes: bool) -> Pairs:
    """Each node's `count` nearest sites, and any that tie with the last of them.

    If the nodes are the same each step, their nearest sites in the whole inventory are listed once,
    and a step picks those that report. Only nodes whose lists run out need a search.
    """
    count = min(count, len(sites))
    inventory = sites.inventory
    pending = np.arange(len(nodes))
    found = []
    row_of = np.full(len(inventory), -1)
    row_of[sites.index] = np.arange(len(sites))
    length = min(_SHORTLIST_FACTOR * count, _SHORTLIST_ENTRIES // len(nodes))
    is_selection = sites is not inventory and np.count_nonzero(row_of >= 0) == len(sites)
    if fixed_nodes and is_selection and 2 * count <= length < len(sites):
        shortlists = inventory.once(
            ("shortlists", length),
            lambda: _search(cKDTree(inventory.xyz), nodes.xyz, length),
            about=nodes,
        )
        *pairs, pending = _pick(pending, *shortlists, row_of, count)
        found.append(pairs)

    if len(pending):
        tree = cKDTree(sites.xyz, leafsize=32, balanced_tree=False, compact_nodes=False)
        length = count + 4
        row_of = np.arange(len(sites))
        while len(pending):
            lists = _search(tree, nodes.xyz[pending], min(length, len(sites)))
            *pairs, pending = _pick(pending, *lists, row_of, count)
            found.append(pairs)
            length *= 4
    return Pairs(*(found[0] if len(found) == 1 else map(np.concatenate, zip(*found, strict=True))))


def _search(tree: cKDTree, nodes: ta.Array, length: int) -> tuple[ta.Array, ta.Array]:
    # The fit holds about eight numbers for each pair.
    ta.limits.check_dense(len(nodes), 8 * length, "Local regression, for its lists of neighbours,")
    chords, sites = tree.query(nodes, length)
    return sites.reshape(-1, length).astype(np.int32), chords.reshape(-1, length)


def _pick(
    nodes: ta.Array, lists: ta.Array, chords: ta.Array, row_of: ta.Array, count: int
) -> tuple[ta.Array, ta.Array, ta.Array, ta.Array]:
    """Pairs for the nodes whose lists are long enough, and then the other nodes."""
    sizes = _sizes(lists, chords, row_of, count)
    site, chord = _gather(lists, chords, row_of, sizes, sizes.sum())
    return np.repeat(nodes, sizes), site, chord, nodes[sizes == 0]


@ta.compiled
def _sizes(lists: ta.Array, chords: ta.Array, row_of: ta.Array, count: int) -> ta.Array:
    length = lists.shape[1]
    sizes = np.empty(len(lists), np.intp)
    for node in range(len(lists)):
        k = size = 0
        while k < length and size < count:
            size += row_of[lists[node, k]] >= 0
            k += 1
        limit = chords[node, k - 1] + TIE
        while k < length and chords[node, k] <= limit:
            size += row_of[lists[node, k]] >= 0
            k += 1
        sizes[node] = size if k < length or length == len(row_of) else 0
    return sizes


@ta.compiled
def _gather(
    lists: ta.Array, chords: ta.Array, row_of: ta.Array, sizes: ta.Array, total: int
) -> tuple[ta.Array, ta.Array]:
    site = np.empty(total, np.intp)
    chord = np.empty(total)
    pair = 0
    for node in range(len(lists)):
        k = 0
        end = pair + sizes[node]
        while pair < end:
            site[pair] = row_of[lists[node, k]]
            chord[pair] = chords[node, k]
            pair += site[pair] >= 0
            k += 1
    return site, chord
