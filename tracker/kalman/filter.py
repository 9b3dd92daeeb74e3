"""A constant-velocity Kalman filter on the floor."""

import numpy as np


class KalmanFilter:
    """Both axes have the same noise, so one 2×2 covariance of position and speed serves both."""

    def __init__(self, place: np.ndarray, *, position_sigma: float, speed_sigma: float) -> None:
        self.state = np.array([place, (0.0, 0.0)])
        """Rows of position and velocity."""
        self.covariance = np.diag([position_sigma**2, speed_sigma**2])

    @property
    def place(self) -> np.ndarray:
        return np.asarray(self.state[0])

    @property
    def variance(self) -> float:
        """Of the position on each axis, in m²."""
        return float(self.covariance[0, 0])

    def predict(self, seconds: float, acceleration: float) -> None:
        """White acceleration that changes the velocity by σ = `acceleration` in one second."""
        move = np.array([[1.0, seconds], [0.0, 1.0]])
        noise = np.array([[seconds**3 / 3, seconds**2 / 2], [seconds**2 / 2, seconds]])
        self.state = move @ self.state
        self.covariance = move @ self.covariance @ move.T + acceleration**2 * noise

    def update(self, place: np.ndarray, variance: float) -> None:
        gain = self.covariance[:, :1] / (self.variance + variance)
        self.state = self.state + gain * (place - self.place)
        self.covariance = self.covariance - gain * self.covariance[0]
