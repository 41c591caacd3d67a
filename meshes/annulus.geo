// A ring of radii 1 m and 0.4 m, in six-node triangles.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 1};
Circle(2) = {0, 0, 0, 0.4};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1, 2};
Mesh.MeshSizeMax = 0.25;
Mesh.ElementOrder = 2;
Physical Curve("outer") = {1};
Physical Curve("inner") = {2};
Physical Surface("ring") = {1};
