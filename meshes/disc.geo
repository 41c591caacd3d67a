// A disc of radius 1 m.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Mesh.MeshSizeMax = 0.2;
Physical Curve("outer") = {1};
Physical Surface("disc") = {1};
