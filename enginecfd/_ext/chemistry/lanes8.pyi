from enginecfd._ext.chemistry.lanes2 import equations, integrate, most_lanes

__all__ = ["equations", "integrate", "most_lanes"]
