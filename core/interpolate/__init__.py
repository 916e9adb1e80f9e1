"""Values between samples: IDW and kriging, with the neighbour search and outline they share."""

from .geostatistics.kriging import Kriging, KrigingSettings
from .geostatistics.sample_variogram import Given
from .geostatistics.variogram import MODELS, Variogram
from .inverse_distance.weighted_mean import InverseDistance
from .outline import Outline
from .reach import unsampled
from .samples import Neighbourhood, Samples, Validation
from .targets import predicted_tiles

__all__ = [
    "MODELS",
    "Given",
    "InverseDistance",
    "Kriging",
    "KrigingSettings",
    "Neighbourhood",
    "Outline",
    "Samples",
    "Validation",
    "Variogram",
    "predicted_tiles",
    "unsampled",
]
