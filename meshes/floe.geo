// An irregular floe about 1.2 m across: a smooth, weathered edge and a straight, broken one.
h = 0.07;
Point(1) = {0.52, -0.30, 0, h};
Point(2) = {0.62, 0.02, 0, h};
Point(3) = {0.44, 0.33, 0, h};
Point(4) = {0.10, 0.42, 0, h};
Point(5) = {-0.22, 0.50, 0, h};
Point(6) = {-0.53, 0.28, 0, h};
Point(7) = {-0.57, -0.08, 0, h};
Point(8) = {-0.38, -0.46, 0, h};
BSpline(1) = {1:8};
Line(2) = {8, 1};
Curve Loop(1) = {1, 2};
Plane Surface(1) = {1};
Physical Curve("weathered") = {1};
Physical Curve("broken") = {2};
Physical Surface("floe") = {1};
