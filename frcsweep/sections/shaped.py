"""Sections of polygons and circles with bars, bent about any axis."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from frcsweep.declare.cases import table_of
from frcsweep.declare.values import Array
from frcsweep.kernels.general import batch, integrals
from frcsweep.kernels.general.laws import BRANCH
from frcsweep.kernels.general.outline import new_bands
from frcsweep.sections.alike import distinct, repeated
from frcsweep.sections.outline import Outline
from frcsweep.sections.polylines import interpolate, plain
from frcsweep.sections.regions import Circle, Points, Polygon
from frcsweep.sections.section import Edges, Section

_SAME_LEVEL = 1e-10  # of the depth


def turn(degrees: Array) -> Points:
    """The factor that brings a neutral axis at that angle level. It is exact for right angles."""
    return np.asarray(np.exp(1j * np.radians(degrees % 360)).round(15), complex)


@dataclass(frozen=True, kw_only=True)
class Shaped(Section):
    """It is bent once `turned` has put its neutral axis level, its top at zero depth and its centroid at x = 0."""

    outline: Outline
    bar_x: Array

    def turned(self, factor: Points) -> Self:
        """By a factor for each case, or one for all."""
        outline = self.outline.mapped(factor, 0)
        shift = -outline.centroid.real - 1j * outline.faces[0]
        bars = self._by_case(factor[:, None] * (distinct(self.bar_x) + 1j * distinct(self.bar_depth)) + shift[:, None])
        return replace(self, outline=outline.mapped(1, shift), bar_x=bars.real, bar_depth=bars.imag)

    def _by_case(self, values: Array) -> Array:
        return repeated(values, len(self.axial_force))

    @property
    def depth(self) -> Array:
        return self._by_case(self.outline.faces[1])

    def centroid(self) -> Array:
        return self._by_case(self.outline.centroid.imag)

    def upside_down(self) -> Self:
        return self._upside_down

    @cached_property
    def _upside_down(self) -> Self:
        return self.turned(np.array([-1 + 0j]))

    @cached_property
    def _edges(self) -> Edges:
        """With the outline's rows. Where a hole is another material's, its levels repeat the top."""
        parts, depths, weights, laws = self.outline.parts, [], [], []
        for law in sorted({part.law for part in parts if part.law is not None}):
            top = np.column_stack([part.region.levels for part in parts if part.law == law]).min(axis=1, keepdims=True)
            own = (
                np.where(of[:, None] == law, p.region.levels, top)
                for p, of in zip(parts, self.outline.laws, strict=True)
            )
            levels = np.sort(np.column_stack(list(own)), axis=1)
            apart = np.diff(levels, prepend=-np.inf) > _SAME_LEVEL * self.outline.faces[1][:, None]
            used = apart.any(axis=0)
            depths.append(levels[:, used])
            weights.append(apart[:, used].astype(float))
            laws += [law] * int(used.sum())
        return Edges(np.column_stack(depths), np.column_stack(weights), laws)

    @cached_property
    def edges(self) -> Edges:
        return Edges(self._by_case(self._edges.depth), self._by_case(self._edges.weight), self._edges.law)

    @cached_property
    def outlines(self) -> batch.Outlines:
        rows = len(self.outline.area)
        sides, circles = [np.empty((rows, 0, 5))], [np.empty((rows, 0, 5))]
        for part, law in zip(self.outline.parts, self.outline.laws, strict=True):
            match part.region:
                case Polygon() as polygon:
                    start, end = polygon.sides(part.sign)
                    laws = law[:, None].repeat(start.shape[1], axis=1)
                    sides.append(np.stack([start.real, start.imag, end.real, end.imag, laws], axis=-1))
                case Circle(centre, radius):
                    circles.append(table_of(rows, [centre.real, centre.imag, radius, part.sign, law])[:, None])
        return batch.Outlines(plain(np.concatenate(sides, axis=1)), plain(np.concatenate(circles, axis=1)))

    def area_below(self, depth: Array) -> Array:
        depth, (edges, weight, law) = self._by_case(depth), self._edges
        above = np.empty(depth.shape)
        integrals.areas_above(
            plain(edges), plain(weight), *self.outlines, new_bands(np.array(law)), plain(depth), above
        )
        return np.maximum(self.outline.area[:, None] - above, 0)

    def sideways_moment(self, top_strain: Array, curvature: Array) -> Array:
        """∫ σ x dA with the bars' share, in kN m, at states by case and point."""
        moment = np.zeros(curvature.shape)
        for number in sorted({*self._edges.law}):
            law = self.laws[number]
            points, branches = plain(distinct(law)), np.zeros(law.shape[1] + 1, BRANCH)
            integrals.add_sideways_moments(
                number, points, *self.outlines, branches, plain(top_strain), plain(curvature), moment
            )
        for i, number in enumerate(self.bar_law):
            strains, stresses = np.moveaxis(self.laws[number], -1, 0)
            strain = top_strain + curvature * self.bar_depth[:, [i]] + self.prestrain[:, [i]]
            stress = interpolate(strain.clip(strains[:, :1], strains[:, -1:]), strains, stresses)
            moment += stress * (self.bar_area * self.bar_x)[:, [i]]
        return moment / 1e6
