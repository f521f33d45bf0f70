"""The concrete of a section as polygons and circles, some of them holes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frcsweep.declare.cases import table_of
from frcsweep.declare.values import Array, Index
from frcsweep.kernels.general import loading
from frcsweep.sections.polylines import plain
from frcsweep.sections.regions import Circle, Points, Polygon, Region
from frcsweep.sections.section import Edges

NO_OWNER = -1
_SAME_LEVEL = 1e-10  # of the depth
_BAR_POINT = 0.01  # mm: the radius that stands for a bar's centre


class Part(NamedTuple):
    region: Region
    law: int | None  # None for a hole

    @property
    def sign(self) -> int:
        return -1 if self.law is None else 1


@dataclass(frozen=True)
class Outline:
    """Its arrays have a row a case, or all of them one row."""

    parts: list[Part]

    @property
    def solids(self) -> list[int]:
        return [i for i, part in enumerate(self.parts) if part.law is not None]

    @cached_property
    def area(self) -> Array:
        return np.asarray(sum(part.sign * part.region.area for part in self.parts))

    @cached_property
    def centroid(self) -> Points:
        return np.asarray(sum(part.sign * part.region.area * part.region.centroid for part in self.parts) / self.area)

    @cached_property
    def faces(self) -> tuple[Array, Array]:
        """The depths of its top and bottom."""
        levels = np.column_stack([self.parts[i].region.levels for i in self.solids])
        return levels.min(axis=1), levels.max(axis=1)

    def mapped(self, factor: Points | float, shift: Points | float) -> "Outline":
        return Outline([Part(part.region.mapped(factor, shift), part.law) for part in self.parts])

    @cached_property
    def centred(self) -> tuple["Outline", Points]:
        """With its top at zero depth and its centroid at x = 0; and the shift that puts it there."""
        shift = -self.centroid.real - 1j * self.faces[0]
        return self.mapped(1, shift), shift

    @cached_property
    def edges(self) -> Edges:
        """Where a hole is another material's, its levels repeat the top."""
        parts, depths, weights, laws = self.parts, [], [], []
        for law in sorted({part.law for part in parts if part.law is not None}):
            top = np.column_stack([part.region.levels for part in parts if part.law == law]).min(axis=1, keepdims=True)
            own = (np.where(of[:, None] == law, p.region.levels, top) for p, of in zip(parts, self.laws, strict=True))
            levels = np.sort(np.column_stack(list(own)), axis=1)
            apart = np.diff(levels, prepend=-np.inf) > _SAME_LEVEL * self.faces[1][:, None]
            used = apart.any(axis=0)
            depths.append(levels[:, used])
            weights.append(apart[:, used].astype(float))
            laws += [law] * int(used.sum())
        return Edges(np.column_stack(depths), np.column_stack(weights), laws)

    @cached_property
    def packed(self) -> loading.Outlines:
        """As the kernels take it."""
        rows = len(self.area)
        sides, circles = [np.empty((rows, 0, 5))], [np.empty((rows, 0, 5))]
        for part, law in zip(self.parts, self.laws, strict=True):
            match part.region:
                case Polygon() as polygon:
                    start, end = polygon.sides(part.sign)
                    laws = law[:, None].repeat(start.shape[1], axis=1)
                    sides.append(np.stack([start.real, start.imag, end.real, end.imag, laws], axis=-1))
                case Circle(centre, radius):
                    circles.append(table_of(rows, [centre.real, centre.imag, radius, part.sign, law])[:, None])
        return loading.Outlines(plain(np.concatenate(sides, axis=1)), plain(np.concatenate(circles, axis=1)))

    def owner(self, number: int) -> Index:
        """The solid that a part is, or is cut from: the smallest that encloses it."""
        region, law = self.parts[number]
        if law is not None:
            return np.full(len(region.area), number)
        solids = [self.parts[i].region for i in self.solids]
        areas = np.array([np.where(solid.encloses(region), solid.area, np.inf) for solid in solids])
        return np.where(np.isfinite(areas).any(axis=0), np.take(self.solids, areas.argmin(axis=0)), NO_OWNER)

    @cached_property
    def laws(self) -> list[Index]:
        """Of each part, by case. A hole has that of its owner."""
        own = np.array([-1 if part.law is None else part.law for part in self.parts])
        if len({*own[self.solids]}) == 1:
            return [np.full(len(self.area), own.max())] * len(self.parts)
        return [own[self.owner(i)] for i in range(len(self.parts))]

    def shared(self, one: int, other: int) -> Array:
        """The area that two solids, less their holes, have in common; or that two holes of one solid have."""
        if self.parts[one].law is None:
            common = self.parts[one].region.common(self.parts[other].region)
            return np.where(self.owner(one) == self.owner(other), common, 0)
        holes = {i: self.owner(i) for i, part in enumerate(self.parts) if part.law is None}
        these, those = ({i: 1} | {j: -1 * (owner == i) for j, owner in holes.items()} for i in (one, other))
        pairs = ((i, j, a * b) for i, a in these.items() for j, b in those.items())
        return np.asarray(sum(w * self.parts[i].region.common(self.parts[j].region) for i, j, w in pairs if np.any(w)))

    def holds(self, point: Points) -> NDArray[np.bool_]:
        """Whether there is concrete at a point, which may lie on a face."""
        dot = Circle(point, np.full(len(point), _BAR_POINT))
        return np.asarray(sum(part.sign * part.region.common(dot) for part in self.parts) > 0.01 * dot.area)

    def reaches(self, depth: Array) -> NDArray[np.bool_]:
        """Whether there is concrete anywhere at a depth."""
        levels = [self.parts[i].region.levels for i in self.solids]
        return np.asarray(
            np.any([(v.min(axis=1) - 1e-9 <= depth) & (depth <= v.max(axis=1) + 1e-9) for v in levels], 0)
        )
