"""A matrix-product state, and the factors of a schedule applied to it."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.line import Key, Label, Line, SiteAction
from cirq_lgt.theory.mps.products import exponential
from cirq_lgt.theory.mps.truncation import Array, Truncation
from cirq_lgt.theory.schedule import Factor

BlockTensor: TypeAlias = dict[Key, Array]
"""For each key, a matrix from the states of the label behind to those of the label ahead."""
_Remainders: TypeAlias = list[dict[Label, Array]]
"""For each product of a gate and each label before it acts: the way to the bond's new states."""


class TooEntangledError(Exception):
    """So much weight has been discarded that the state says nothing any more."""


class _Gate(NamedTuple):
    """A sum of products. `actions` has a row for each position of the span."""

    span: range
    weights: list[complex]
    actions: list[list[SiteAction]]


class _Isometry(NamedTuple):
    """Orthonormal rows, or None for the identity, and the columns of each key."""

    rows: Array | None
    columns: dict[Key, slice]


class MatrixProductState:
    """A physical state, whose tensors are isometries on either side of the `centre`.

    Every sweep runs forwards along the line. To come back, the state turns its line round.

    Attributes:
        discarded: The weight that truncations have cut off so far.
        most_discarded: Past this much, it raises TooEntangledError.
    """

    def __init__(
        self,
        line: Line,
        start: Configuration,
        truncation: Truncation,
        budget: Budget,
        most_discarded: float = math.inf,
    ) -> None:
        self.line, self.truncation, self.budget = line, truncation, budget
        self.tensors: list[BlockTensor] = [
            {k: np.ones((1, 1), complex)} for k in line.keys_of(start)
        ]
        self.centre, self.discarded, self.most_discarded = 0, 0.0, most_discarded

    @property
    def nbytes(self) -> int:
        return sum(block.nbytes for tensor in self.tensors for block in tensor.values())

    def after(self, factors: Iterable[Factor]) -> MatrixProductState:
        """A new state: this one after the factors, earliest first."""
        state = copy.copy(self)
        state.tensors = list(self.tensors)
        for factor in factors:
            if 2 * state.centre >= len(state.line):
                state._turn_round()
            for gate in _gates(state.line, factor) if factor.time else ():
                state._apply(gate)
        return state

    def rewound(self) -> MatrixProductState:
        """The same state with its centre at position 0."""
        state = self.after(())
        if 2 * state.centre >= len(state.line):
            state._turn_round()
        state._move_centre(0)
        return state

    def _turn_round(self) -> None:
        self.line, self.centre = self.line.mirror, len(self.line) - 1 - self.centre
        self.tensors = [_mirrored(tensor) for tensor in reversed(self.tensors)]

    def _move_centre(self, position: int) -> None:
        tensors = self.tensors
        for at in range(self.centre, position):
            tensors[at : at + 2] = self._handed_on(tensors[at], tensors[at + 1])
        for at in range(self.centre, position, -1):
            pair = self._handed_on(_mirrored(tensors[at]), _mirrored(tensors[at - 1]))
            tensors[at], tensors[at - 1] = map(_mirrored, pair)
        self.centre = position

    def _handed_on(
        self, centre: BlockTensor, following: BlockTensor
    ) -> tuple[BlockTensor, BlockTensor]:
        """The same two tensors with the first made an isometry, by QR decompositions."""
        isometries, rests = {}, {}
        for label, matrix in _stacked(centre).items():
            self.budget.decompose(*matrix.shape)
            isometries[label], rests[label] = np.linalg.qr(matrix)
        following = {k: rests[k[0]] @ block for k, block in following.items() if k[0] in rests}
        self.budget.multiply(2 * len(following), _multiplications(following))
        return _unstacked(isometries, centre), following

    def _apply(self, gate: _Gate) -> None:
        """Applies the gate exactly, from its far end backwards, and then truncates forwards."""
        first, last = gate.span[0], gate.span[-1]
        remainders: _Remainders | None = None
        isometries = []
        # A gate on one site only gives phases, so the centre can stay where it is.
        if first < last:
            self._move_centre(min(max(self.centre, first), last))
            self.centre = last
        for position in range(last, first, -1):
            pieces = self._pieces(position, gate.actions[position - first], remainders)
            isometry, remainders = self._orthonormal(pieces, len(gate.weights))
            isometries.append(isometry)
        tensor: BlockTensor = {}
        for product, _, key, block in self._pieces(first, gate.actions[0], remainders):
            weighted = gate.weights[product] * block
            tensor[key] = tensor[key] + weighted if key in tensor else weighted
        for position in range(first, last):
            self.tensors[position], tensor = self._truncated(tensor, isometries.pop())
        self.tensors[last] = tensor

    def _pieces(
        self, position: int, actions: list[SiteAction], remainders: _Remainders | None
    ) -> list[tuple[int, Label, Key, Array]]:
        """Each block under each product: that product, the old label behind, and the new key."""
        tensor, pieces = self.tensors[position], []
        for product, action in enumerate(actions):
            for key, block in tensor.items():
                behind, _, ahead = key
                if remainders and ahead not in remainders[product]:
                    continue
                if factor := action.factor(key):
                    piece = block @ remainders[product][ahead] if remainders else block
                    piece = piece if factor == 1 else factor * piece
                    pieces.append((product, behind, action.image(key), piece))
        work = sum(piece.size * len(piece) for *_, piece in pieces) if remainders else 0
        self.budget.multiply(2 * len(pieces), work)
        return pieces

    def _orthonormal(
        self, pieces: list[tuple[int, Label, Key, Array]], products: int
    ) -> tuple[dict[Label, _Isometry], _Remainders]:
        """An LQ decomposition of the pieces, for each new label behind them."""
        sectors = defaultdict(list)
        for piece in pieces:
            sectors[piece[2][0]].append(piece)
        isometries: dict[Label, _Isometry] = {}
        remainders: _Remainders = [{} for _ in range(products)]
        for label, own in sectors.items():
            rows: dict[tuple[int, Label], slice] = {}
            columns: dict[Key, slice] = {}
            height = width = 0
            for product, old, key, block in own:
                if (product, old) not in rows:
                    rows[product, old] = slice(height, height := height + len(block))
                if key not in columns:
                    columns[key] = slice(width, width := width + block.shape[1])
            matrix = np.zeros((height, width), complex)
            for product, old, key, block in own:
                matrix[rows[product, old], columns[key]] = block
            isometries[label] = _Isometry(None, columns)
            if height < width:
                self.budget.decompose(height, width)
                orthonormal, triangle = np.linalg.qr(matrix.T)
                isometries[label], matrix = _Isometry(orthonormal.T, columns), triangle.T
            for (product, old), part in rows.items():
                remainders[product][old] = matrix[part]
        return isometries, remainders

    def _truncated(
        self, centre: BlockTensor, following: Mapping[Label, _Isometry]
    ) -> tuple[BlockTensor, BlockTensor]:
        """The centre as an isometry onto the states that are kept, and the next centre."""
        matrices = _stacked(centre)
        bases, lost = self.truncation.bases(matrices, self.budget)
        self.discarded += lost
        if self.discarded > self.most_discarded:
            raise TooEntangledError
        tensor: BlockTensor = {}
        for label, basis in bases.items():
            rest = (basis.conj().T / math.sqrt(1 - lost)) @ matrices[label]
            rows, columns = following[label]
            rest = rest if rows is None else rest @ rows
            tensor |= {key: rest[:, part] for key, part in columns.items()}
        self.budget.multiply(len(centre) + len(tensor), 3 * _multiplications(tensor))
        return _unstacked(bases, centre), tensor


# Enough for every layer and time of a high-order step, in both directions.
@lru_cache(maxsize=256)
def _gates(line: Line, factor: Factor) -> list[_Gate]:
    gates = []
    for operator in factor.layer:
        products = exponential(operator, factor.time, line.model.group)
        span = line.span(products)
        actions = [[line.action(product, at) for product in products] for at in span]
        gates.append(_Gate(span, [product.weight for product in products], actions))
    return sorted(gates, key=lambda gate: gate.span.start)


def _mirrored(tensor: BlockTensor) -> BlockTensor:
    return {key[::-1]: block.T for key, block in tensor.items()}


def _stacked(tensor: BlockTensor) -> dict[Label, Array]:
    """For each label ahead, its blocks one below the other."""
    blocks = defaultdict(list)
    for key, block in tensor.items():
        blocks[key[2]].append(block)
    return {label: np.concatenate(own) for label, own in blocks.items()}


def _unstacked(matrices: Mapping[Label, Array], like: BlockTensor) -> BlockTensor:
    tensor, tops = {}, dict.fromkeys(matrices, 0)
    for key, block in like.items():
        if (label := key[2]) in matrices:
            tensor[key] = matrices[label][tops[label] : tops[label] + len(block)]
            tops[label] += len(block)
    return tensor


def _multiplications(tensor: BlockTensor) -> int:
    return sum(block.size * len(block) for block in tensor.values())
