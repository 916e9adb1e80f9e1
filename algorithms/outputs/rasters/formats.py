"""Which raster formats there are to choose from."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from ....core import InputError

# Where several drivers claim an extension, or none does, the one that users mean.
_USUAL = {"tif": "GTiff", "tiff": "GTiff", "img": "HFA", "grd": "GS7BG", "nc": "netCDF"}
_NOT_SELF_CONTAINED = ("VRT", "MEM", "GTI")


def writable_extensions() -> dict[str, str]:
    """The driver for each extension whose format can hold Float32 cells."""
    drivers = {key: name for key, name in _USUAL.items() if gdal.GetDriverByName(name)}
    for index in range(gdal.GetDriverCount()):
        driver = gdal.GetDriver(index)
        facts = driver.GetMetadata() or {}
        can_write = "DCAP_CREATE" in facts or "DCAP_CREATECOPY" in facts
        has_floats = "Float32" in facts.get("DMD_CREATIONDATATYPES", "")
        if can_write and has_floats and driver.ShortName not in _NOT_SELF_CONTAINED:
            for extension in facts.get("DMD_EXTENSIONS", "").split():
                drivers.setdefault(extension.lower(), driver.ShortName)
    return drivers


def driver_for(path: Path) -> str:
    extension = path.suffix[1:].lower()
    name = "GTiff" if extension == "tif" else writable_extensions().get(extension)
    if name is None:
        raise InputError(
            f'A "{path.suffix}" file cannot hold a Float32 raster; name the output .tif, .gpkg, '
            ".asc or .nc, for example."
        )
    return name


def check_holds_bands(path: Path, driver: str) -> None:
    # netCDF would make a variable of each band, which QGIS opens as separate layers.
    if driver not in ("GTiff", "HFA", "ENVI", "EHdr", "ERS", "PCIDSK", "KEA", "RRASTER"):
        raise InputError(f'A "{path.suffix}" file holds one band only; name the output .tif.')
