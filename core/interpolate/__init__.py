"""Values between samples: IDW and kriging, with the survey and the outline that they share."""

from .functions import idw, kriging
from .geostatistics.covariates import FarCount
from .geostatistics.kriging import Kriging
from .geostatistics.sample_variogram import Given
from .geostatistics.settings import KrigingSettings
from .geostatistics.transforms import TRANSFORMS
from .geostatistics.variogram import MODELS, Variogram
from .inverse_distance.weighted_mean import InverseDistance
from .neighbourhood import Neighbourhood, Validation
from .reach import count_unsampled, unsampled
from .survey import Lookup, Survey, at_targets, look_up

__all__ = [
    "MODELS",
    "TRANSFORMS",
    "FarCount",
    "Given",
    "InverseDistance",
    "Kriging",
    "KrigingSettings",
    "Lookup",
    "Neighbourhood",
    "Survey",
    "Validation",
    "Variogram",
    "at_targets",
    "count_unsampled",
    "idw",
    "kriging",
    "look_up",
    "unsampled",
]
