"""The Heatfield group in the Processing Toolbox."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.density_change import DensityChange
from .algorithms.gi_star import GiStar
from .algorithms.hot_spots import HotSpots
from .algorithms.idw import Idw
from .algorithms.kernel_density import KernelDensity
from .algorithms.kriging import Kriging
from .algorithms.line_density import LineDensity
from .algorithms.local_mean import LocalMean
from .algorithms.map_image import MapImage
from .algorithms.network_density import NetworkDensity
from .algorithms.points_from_table import PointsFromTable
from .algorithms.temporal_density import TemporalDensity

ALGORITHMS = (
    KernelDensity,
    TemporalDensity,
    DensityChange,
    HotSpots,
    GiStar,
    NetworkDensity,
    LineDensity,
    LocalMean,
    Idw,
    Kriging,
    MapImage,
    PointsFromTable,
)


_ICON = Path(__file__).parent / "icons" / "heatfield.svg"


class HeatfieldProvider(QgsProcessingProvider):
    """Offers every class in `ALGORITHMS` as `heatfield:<name>`."""

    def id(self) -> str:
        """Return the prefix of the algorithm ids, which users' models and scripts rely on."""
        return "heatfield"

    def name(self) -> str:
        """Return the heading shown in the Toolbox."""
        return "Heatfield"

    def icon(self) -> QIcon:
        """Return the icon shown in the Toolbox."""
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        """Return the icon's file, which the modeler draws at any zoom."""
        return str(_ICON)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        """Return every format that can hold the results; QGIS's own list lacks .asc and others."""
        from .algorithms.outputs.rasters.formats import writable_extensions

        return list(writable_extensions())

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """Return the same with each format's driver, which is what QGIS 4 asks for instead."""
        from .algorithms.outputs.rasters.formats import writable_extensions

        return [(driver, extension) for extension, driver in writable_extensions().items()]

    def loadAlgorithms(self) -> None:
        """Add a new instance of each algorithm, as the provider takes ownership of them."""
        for algorithm_class in ALGORITHMS:
            self.addAlgorithm(algorithm_class())
