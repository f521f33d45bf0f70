"""Polygons and circles in the plane of (x, depth), with a row a case, and the area that two have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from frcsweep.declare.values import Array

Points = NDArray[np.complex128]  # x + i depth
_SAME = 1e-9  # areas that differ by less than this share are equal
_PAIRS = 1 << 14  # of sides, in all cases, that are compared at once


class Region(ABC):
    @property
    @abstractmethod
    def area(self) -> Array: ...

    @property
    @abstractmethod
    def centroid(self) -> Points: ...

    @property
    @abstractmethod
    def levels(self) -> Array:
        """By case, the depths at which its width stops being smooth, with its top and bottom."""

    @abstractmethod
    def mapped(self, factor: Points | Array | float, shift: Points | Array | float) -> "Region":
        """With each point p moved to factor × p + shift, which turns and scales it."""

    @abstractmethod
    def within_circle(self, circle: "Circle") -> Array:
        """Its area there."""

    @abstractmethod
    def within_polygon(self, polygon: "Polygon") -> Array:
        """Its area there."""

    @abstractmethod
    def common(self, other: "Region") -> Array:
        """The area that lies in both."""

    def encloses(self, other: "Region") -> NDArray[np.bool_]:
        """With room to spare, so that cutting the other out leaves its faces as they are."""
        swollen = other.mapped(1 + 1e-5, -1e-5 * other.centroid)
        return self.common(swollen) >= swollen.area * (1 - _SAME)


@dataclass(frozen=True)
class Circle(Region):
    centre: Points
    radius: Array

    @property
    def area(self) -> Array:
        return np.pi * self.radius**2

    @property
    def centroid(self) -> Points:
        return self.centre

    @property
    def levels(self) -> Array:
        return np.column_stack([self.centre.imag - self.radius, self.centre.imag + self.radius])

    def mapped(self, factor: Points | Array | float, shift: Points | Array | float) -> "Circle":
        return Circle(np.asarray(factor * self.centre + shift, complex), np.abs(factor) * self.radius)

    def common(self, other: Region) -> Array:
        return other.within_circle(self)

    def within_polygon(self, polygon: "Polygon") -> Array:
        return polygon.within_circle(self)

    @np.errstate(divide="ignore", invalid="ignore")
    def within_circle(self, circle: "Circle") -> Array:
        """The two segments beyond their common chord."""
        d, a, b = np.abs(self.centre - circle.centre), self.radius, circle.radius
        lens = np.zeros(len(d))
        for own, other in ((a, b), (b, a)):
            angle = 2 * np.arccos(np.clip((d * d + own * own - other * other) / (2 * d * own), -1, 1))
            lens += own * own * (angle - np.sin(angle)) / 2
        return np.where(d <= np.abs(a - b), np.minimum(self.area, circle.area), lens)


@dataclass(frozen=True)
class Polygon(Region):
    """Its vertices, by case and number, may run either way round."""

    vertices: Points

    @cached_property
    def _next(self) -> Points:
        return np.concatenate([self.vertices[:, 1:], self.vertices[:, :1]], axis=1)

    @cached_property
    def _triangles(self) -> tuple[Array, Points]:
        """The signed area and the centroid of each side's triangle with the first vertex."""
        first = self.vertices[:, :1]
        return ((self.vertices - first).conj() * (self._next - first)).imag / 2, (
            first + self.vertices + self._next
        ) / 3

    @cached_property
    def _signed_area(self) -> Array:
        return np.asarray(self._triangles[0].sum(axis=1))

    @property
    def area(self) -> Array:
        return np.abs(self._signed_area)

    @property
    def centroid(self) -> Points:
        areas, centroids = self._triangles
        return np.asarray((areas * centroids).sum(axis=1) / self._signed_area)

    @property
    def levels(self) -> Array:
        return self.vertices.imag

    def sides(self, sign: int) -> tuple[Points, Points]:
        """Their starts and ends, such that ∮ x d(depth) is the area times `sign`."""
        forwards = sign * self._signed_area[:, None] > 0
        return np.where(forwards, self.vertices, self._next), np.where(forwards, self._next, self.vertices)

    def mapped(self, factor: Points | Array | float, shift: Points | Array | float) -> "Polygon":
        return Polygon((factor * self.vertices.T + shift).T)

    @property
    def is_simple(self) -> NDArray[np.bool_]:
        """One that crosses itself winds round some points twice, or backwards, so it shares more than its area."""
        return self.within_polygon(self) <= self.area * (1 + _SAME)

    def common(self, other: Region) -> Array:
        return other.within_polygon(self)

    @np.errstate(divide="ignore", invalid="ignore")
    def within_circle(self, circle: Circle) -> Array:
        """Each side adds a triangle with the centre for its part inside, and sectors for its parts outside."""
        start, end = (points - circle.centre[:, None] for points in self.sides(1))
        side, squared = end - start, circle.radius[:, None] ** 2
        nearest = -(start / side).real
        half = np.sqrt(np.maximum(squared - np.abs(start + nearest * side) ** 2, 0)) / np.abs(side)
        shares = np.nan_to_num(np.clip([nearest - half, nearest + half], 0, 1))
        enters, leaves = start + shares * side
        outside = np.where(shares[0] > 0, np.angle(start.conj() * enters), 0)
        outside += np.where(shares[1] < 1, np.angle(leaves.conj() * end), 0)
        return np.asarray((squared * outside + (enters.conj() * leaves).imag).sum(axis=1) / 2)

    @np.errstate(divide="ignore", invalid="ignore")
    def within_polygon(self, polygon: "Polygon") -> Array:
        """At any depth, their common width is −½ Σ ± |the gap between a side of one and a side of the other|."""
        (starts, ends), total = (points[:, None] for points in self.sides(1)), np.zeros(len(self.vertices))
        tops, bottoms = np.minimum(starts.imag, ends.imag), np.maximum(starts.imag, ends.imag)
        slopes, ways = (ends - starts).real / (ends - starts).imag, np.sign((ends - starts).imag)
        others, at_once = polygon.sides(1), max(1, _PAIRS // self.vertices.size)
        for first in range(0, polygon.vertices.shape[1], at_once):
            start, end = (points[:, first : first + at_once, None] for points in others)
            top = np.maximum(tops, np.minimum(start.imag, end.imag))
            bottom = np.minimum(bottoms, np.maximum(start.imag, end.imag))
            slope = (end - start).real / (end - start).imag
            a, b = (
                starts.real + slopes * (y - starts.imag) - start.real - slope * (y - start.imag) for y in (top, bottom)
            )
            mean = np.where(a * b < 0, (a * a + b * b) / np.abs(a - b), np.abs(a + b)) / 2
            gaps = np.where(top < bottom, ways * np.sign((end - start).imag) * (bottom - top) * mean, 0)
            total -= gaps.sum(axis=(1, 2)) / 2
        return total
