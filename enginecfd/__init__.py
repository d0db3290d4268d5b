"""3D engine and spray CFD with detailed chemistry."""
