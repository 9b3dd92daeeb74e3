"""The plain baseline: plan-view peaks, a Kalman filter and Hungarian matching."""
