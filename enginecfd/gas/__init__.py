"""The gas phase: state, thermodynamics, flow, transport, turbulence and walls."""
