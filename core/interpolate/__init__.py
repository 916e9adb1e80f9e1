"""Values between samples: IDW and kriging, with the survey and the outline that they share."""

from .functions import idw, kriging
from .geostatistics.kriging import Kriging, KrigingSettings
from .geostatistics.sample_variogram import Given
from .geostatistics.variogram import MODELS, Variogram
from .inverse_distance.weighted_mean import InverseDistance
from .neighbourhood import Neighbourhood, Validation
from .reach import unsampled
from .survey import Survey

__all__ = [
    "MODELS",
    "Given",
    "InverseDistance",
    "Kriging",
    "KrigingSettings",
    "Neighbourhood",
    "Survey",
    "Validation",
    "Variogram",
    "idw",
    "kriging",
    "unsampled",
]
