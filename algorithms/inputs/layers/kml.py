"""All the points of a KML file as one layer. GDAL gives each folder as a layer of its own."""

from __future__ import annotations

from collections.abc import Iterator

from osgeo import gdal, ogr

from ...runtime.gdal_errors import gdal_errors
from ...runtime.reporter import Reporter
from ...runtime.wording import counted

_FOLDER = "folder"


def merge_points(reporter: Reporter, source: str, target: str) -> None:
    """Write them to a GeoPackage, with the fields of every folder and the folder's name."""
    with gdal_errors(f"read {source}", "check that the file is whole"):
        dataset = gdal.OpenEx(source, gdal.OF_VECTOR)
        copy = ogr.GetDriverByName("GPKG").CreateDataSource(target)
        folders = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
        options = ["SPATIAL_INDEX=NO", "FID=heatfield_fid", "GEOMETRY_NAME=heatfield_geom"]
        merged = copy.CreateLayer(
            "points", folders[0].GetSpatialRef(), ogr.wkbMultiPoint25D, options
        )
        for field in _fields(folders):
            merged.CreateField(field)
        merged.StartTransaction()
        others = sum(_append(reporter, folder, merged) for folder in folders)
        merged.CommitTransaction()
    reporter.log(f"Took the points of the KML file's {counted(len(folders), 'layer')}.")
    if others:
        reporter.warn(
            f"Left out {counted(others, 'placemark')} with lines or areas of the KML file."
        )


def _fields(folders: list[ogr.Layer]) -> list[ogr.FieldDefn]:
    """A field whose type differs between folders becomes text."""
    fields = {_FOLDER: ogr.FieldDefn(_FOLDER, ogr.OFTString)}
    for field in (field for folder in folders for field in folder.schema):
        name, kind = field.GetName(), field.GetType()
        if fields.setdefault(name.lower(), ogr.FieldDefn(name, kind)).GetType() != kind:
            fields[name.lower()].SetType(ogr.OFTString)
    return list(fields.values())


def _append(reporter: Reporter, folder: ogr.Layer, merged: ogr.Layer) -> int:
    """Gives how many placemarks have other geometry than points."""
    others = 0
    for placemark in folder:
        reporter.check_cancelled()
        geometry, points = placemark.GetGeometryRef(), ogr.Geometry(ogr.wkbMultiPoint25D)
        for point in _points(geometry):
            points.AddGeometry(point)
        if points.IsEmpty() and geometry is not None and not geometry.IsEmpty():
            others += 1
            continue
        feature = ogr.Feature(merged.GetLayerDefn())
        feature.SetField(_FOLDER, folder.GetName())
        feature.SetFrom(placemark)
        feature.SetGeometry(points)
        merged.CreateFeature(feature)
    return others


def _points(geometry: ogr.Geometry | None) -> Iterator[ogr.Geometry]:
    if geometry is None or geometry.IsEmpty():
        return
    kind = ogr.GT_Flatten(geometry.GetGeometryType())
    if kind == ogr.wkbPoint:
        yield geometry
    elif kind in (ogr.wkbMultiPoint, ogr.wkbGeometryCollection):
        for part in geometry:
            yield from _points(part)
