"""Meshes: import, generation, geometry, piston motion and layering."""
