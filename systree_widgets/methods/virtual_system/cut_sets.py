"""Which minimal cut set of a node's children does the most harm. Arrays have the children along axis 0."""

from __future__ import annotations

import itertools
from functools import lru_cache

import numpy as np

from ...model.absorbed import Absorbed
from ...model.arrays import Array, Chance, Mask, chunks, ratio
from ...model.decision_diagram import START, DecisionDiagram
from ...model.structures import DiagramStructure, Parallel, Structure

_MOST_LISTED = 10  # children, which have at most 252 minimal cut sets


def decline(before: Chance, after: Chance) -> Array:
    """The relative fall in reliability, from whichever of p and q has the digits."""
    return ratio(np.where(before.p < before.q, before.p - after.p, after.q - before.q), before.p)


def worst_cut_set(structure: Structure, now: Chance, feared: Chance) -> Mask:
    """The cut set that lowers the node's reliability most when its members go from ``now`` to ``feared``."""
    children = len(now.p)
    if children == 1 or isinstance(structure, Parallel):
        return np.ones(now.p.shape, dtype=bool)
    if isinstance(structure, Absorbed):
        now, feared = structure.all_children(*now), structure.all_children(*feared)
        return worst_cut_set(structure.drawn, now, feared)[list(structure.free)]
    if structure.coherent and structure.is_series(children):
        return np.arange(children)[:, None, None] == decline(now, feared).argmax(axis=0)
    if isinstance(structure, DiagramStructure) and children > _MOST_LISTED:
        # Too many to list. Try the likeliest to fail, and the one that changes most.
        weights = np.log(np.maximum([feared.q, feared.q - now.q], 1e-300))
        cuts = np.stack([_heaviest_cut_set(structure.diagram, each) for each in weights], axis=1)
    else:
        listed = _listed_cut_sets(structure, children)
        cuts = np.broadcast_to(listed[:, :, None, None], (*listed.shape, *now.p.shape[1:]))
    before, harm = structure.evaluate(*now), np.empty(cuts.shape[1:])
    for part in chunks(len(harm), 4 * now.p.size):
        mixed = (
            np.where(cuts[:, part], after[:, None], side[:, None])
            for side, after in zip(now, feared, strict=True)
        )
        harm[part] = decline(before, structure.evaluate(*mixed))
    return np.take_along_axis(cuts, harm.argmax(axis=0)[None, None], axis=1)[:, 0]


def _listed_cut_sets(structure: Structure, children: int) -> Mask:
    # A user's function may read a variable that has changed, so its cut sets are not remembered.
    return (_remembered_cut_sets if structure.coherent else _find_cut_sets)(structure, children)


def _find_cut_sets(structure: Structure, children: int) -> Mask:
    """As (children, cut sets). A child of a user's function that is in none stands as one by itself."""
    cuts: list[Mask] = []
    if children <= _MOST_LISTED:
        failed = np.array(sorted(itertools.product([False, True], repeat=children), key=sum)[1:]).T
        for state in failed[:, structure.fails(failed)].T:
            if not any((state >= cut).all() for cut in cuts):
                cuts.append(state)
    singles = np.eye(0 if structure.coherent else children, dtype=bool)
    return np.array(cuts + [single for single in singles if not any((single & cut).any() for cut in cuts)]).T


_remembered_cut_sets = lru_cache(maxsize=64)(_find_cut_sets)


def _heaviest_cut_set(diagram: DecisionDiagram, weights: Array) -> Mask:
    """The cut set with the largest sum of weights. They are negative, so it is a minimal one."""
    flat = weights.reshape(len(weights), -1) - 1e-9
    members = np.zeros(flat.shape, dtype=bool)
    for part in chunks(flat.shape[1], diagram.states // 4):
        columns = np.arange(part.start, part.stop)
        best, choices = np.repeat([[0.0], [-np.inf]], len(columns), axis=1), []  # from "failed" and "works"
        for child, if_works, if_fails in reversed(diagram.layers):
            failing = best[if_fails] + flat[child, part]
            choices.append(failing > best[if_works])
            best = np.maximum(failing, best[if_works])
        state = np.full(len(columns), START)
        for child, if_works, if_fails in diagram.layers:
            members[child, part] = fails = choices.pop()[state, columns - part.start]
            state = np.where(fails, if_fails[state], if_works[state])
    return members.reshape(weights.shape)
