"""The simulated world: scenario, crowd, bodies, renderers, sensors and ground truth."""
