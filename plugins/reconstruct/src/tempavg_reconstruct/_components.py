"""The terms of the model. Each is a design, in space and in time, with a prior precision."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import tempavg_core as ta


class Labels(NamedTuple):
    """What a component's spatial coefficients mean, so that they can be written as a table.

    Parameters
    ----------
    description
        Of a coefficient.
    columns
        By name, a label for each coefficient.
    per
        The unit of the function of space, such as ``km``, if it has one.
    """

    description: str
    columns: Mapping[str, ArrayLike]
    per: str = ""


class Component(ABC):
    """One term Σₖ Σⱼ time[t, k] space[s, j] c[k, j] of the model, with c ~ N(0, Q⁻¹).

    Attributes
    ----------
    name
        Names the term in the output.
    is_bias
        Whether it is an error of the observations, and so no part of the reconstructed field.
    is_by_station
        Whether each coefficient concerns one station only, which the solver exploits.
    """

    name: str
    is_bias: bool = False
    is_by_station: bool = False

    @abstractmethod
    def space(self, sites: ta.Sites) -> ta.Matrix:
        """Evaluate the functions of space.

        Parameters
        ----------
        sites
            The records of the observations, or any places.

        Returns
        -------
        Matrix
            A row for each site and a column for each function.
        """

    @abstractmethod
    def time(self, years: ta.Array) -> ta.Matrix | None:
        """Evaluate the functions of time.

        Parameters
        ----------
        years
            The middle of each step, in decimal years.

        Returns
        -------
        Matrix or None
            A row for each step and a column for each function: dense for a few functions that span
            the record, and sparse for many that are each brief. None for a field that is
            independent at each step.
        """

    @abstractmethod
    def precision(self) -> Sequence[tuple[ta.Array, ta.Matrix]]:
        """Give the prior precision of the coefficients.

        Returns
        -------
        sequence of (Array, Matrix)
            Pairs (T, S) with Q = Σ T ⊗ S. Each T is semi-definite, and each S and Q definite. For
            an independent field at each step, T is ``[[1]]``.
        """

    def on_map(self, sites: ta.Sites) -> ta.Matrix | None:
        """Optional: give the design that draws this term on a map.

        Parameters
        ----------
        sites
            The centres of the cells.

        Returns
        -------
        Matrix or None
            By default `space`, or None for a bias, which has no map.
        """
        return None if self.is_bias else self.space(sites)

    def labels(self) -> Labels | None:
        """Optional: name the functions of space, so that their coefficients are saved as a table.

        Returns
        -------
        Labels or None
            None, the default, saves no table.
        """
        return None

    def unseen_variance(self, sites: ta.Sites, years: ta.Array) -> ta.Array | float:
        """Optional: give the variance that the term adds at new stations, beyond `space`.

        Parameters
        ----------
        sites
            The new stations.
        years
            The middle of each step, in decimal years.

        Returns
        -------
        Array or float
            Anything that broadcasts to (steps, sites); by default 0.
        """
        return 0.0


def harmonics(years: ta.Array, count: int) -> ta.Array:
    """1, then the cosine and sine of each of the first `count` harmonics of the year."""
    angles = 2 * np.pi * (years % 1)
    waves = [wave(k * angles) for k in range(1, count + 1) for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones(len(years)), *waves])


def by_harmonic(precisions: Sequence[ta.Matrix]) -> list[tuple[ta.Array, ta.Matrix]]:
    """Kronecker terms that give the columns of each harmonic their own spatial precision."""
    harmonic = np.arange(1, 2 * len(precisions)) // 2
    return [(np.diag(1.0 * (harmonic == k)), space) for k, space in enumerate(precisions)]
