"""Any section with bars and piecewise-linear laws, in sagging, in N and mm.

The strain at depth y is e + κ y. While every edge and every bar stays on one branch of its law,
G = κ × (axial force − applied force) is smooth in e and κ, and for rectangles quadratic. Polygons and circles have
a `Body`, and rectangles None: each kind is compiled on its own first use. docs/general.md describes the method.

A `Group` of sections is traced together, one in each lane. Then each one's points are found, a point in each lane.
"""
