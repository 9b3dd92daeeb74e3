"""The `[tracker.kalman]` table."""

from pydantic import Field

from pedtwin.core.settings import Settings


class KalmanSettings(Settings):
    """Settings of `kalman`."""

    margin: float = Field(1.0, ge=0, le=20)
    """Metres round the measured area in which people are tracked too."""
    cell: float = Field(0.05, ge=0.02, le=0.5)
    """Side of a plan-view cell, in metres."""
    lowest: float = Field(0.8, ge=0, le=2)
    """Metres. Lower points are left out, and with them the floor, swinging legs and luggage."""
    highest: float = Field(2.1, gt=0, le=5)
    """Metres. Higher points are left out."""
    structure_margin: float = Field(0.15, ge=0, le=2)
    """Metres round and above walls, pillars and gates in which points are left out."""
    smoothing: float = Field(0.11, ge=0.01, le=1)
    """σ of the Gaussian that smooths the plan view, in metres."""
    separation: float = Field(0.22, ge=0.05, le=5)
    """Metres within which only the stronger of two peaks counts."""
    least_surface: float = Field(0.02, gt=0, le=5)
    """m² of visible surface under a peak for it to continue a track."""
    birth_surface: float = Field(0.04, gt=0, le=5)
    """m² of visible surface under a peak for it to start a track."""
    birth_distance: float = Field(0.3, ge=0, le=5)
    """Metres from every track that a peak must be to start a new one."""
    shortest: float = Field(1.0, ge=0, le=3)
    """Metres. A peak whose top is lower starts no track."""
    body_radius: float = Field(0.12, ge=0, le=1)
    """Metres from the surface that the camera sees to the body's axis."""
    position_noise: float = Field(0.06, gt=0, le=5)
    """σ of a peak's position, in metres."""
    clear_surface: float = Field(0.1, gt=0, le=5)
    """m² of visible surface below which a peak's variance grows in inverse proportion."""
    acceleration_noise: float = Field(0.6, gt=0, le=50)
    """σ of the change in velocity over one second, in m/s."""
    first_speed: float = Field(1.0, gt=0, le=10)
    """σ of a new track's velocity on each axis, in m/s."""
    gate: float = Field(4.0, gt=0, le=100)
    """Standard deviations from its prediction within which a track may take a peak."""
    reach: float = Field(0.8, gt=0, le=20)
    """Metres that the gate never exceeds, beyond one step's walk."""
    miss_cost: float = Field(8.0, ge=-20, le=1000)
    """The cost of leaving a track unmatched, against d² / 2σ² + log σ² for a match."""
    confirm: float = Field(0.25, ge=0, le=60)
    """Seconds for which a new track must be seen before it is reported."""
    coast: float = Field(0.6, ge=0, le=60)
    """Seconds for which an unseen track is still reported."""
    memory: float = Field(1.5, ge=0, le=60)
    """Seconds after which an unseen track ends."""
