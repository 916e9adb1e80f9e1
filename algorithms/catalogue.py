"""The Toolbox entries. Each declares its parameters, and imports only QGIS to do so."""

from .density_change import DensityChange
from .hot_spots import HotSpots
from .idw import Idw
from .kernel_density import KernelDensity
from .kriging import Kriging
from .map_image import MapImage
from .points_from_table import PointsFromTable
from .temporal_density import TemporalDensity

ALGORITHMS = (
    KernelDensity,
    TemporalDensity,
    DensityChange,
    HotSpots,
    Idw,
    Kriging,
    MapImage,
    PointsFromTable,
)
