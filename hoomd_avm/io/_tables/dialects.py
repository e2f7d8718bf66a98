"""What each program calls its columns, and the formats that are known but not read.

Case, spaces and punctuation in a name do not matter, and a * stands for anything.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

Aliases = Mapping[str, Sequence[str]]


def _names(**roles: str) -> dict[str, list[str]]:
    return {role: names.split() for role, names in roles.items()}


def _axes(patterns: str, axes: str) -> dict[str, list[str]]:
    return {axis: patterns.replace("@", axis).split() for axis in axes}


_COORDINATE = (
    "@ position_@ @_position pos_@ @_pos location_center_@ areashape_center_@ centroid_@ "
    "@_centroid center_@"
)
# The names that any table may use, best first.
REQUIRED = _axes(_COORDINATE, "xy")
OPTIONAL = _axes(_COORDINATE, "z") | _names(
    id="track_id trackobjects_label* track particle cell_id id cell trajectory track_number label",
    time="t time position_t",
    frame="frame frame_number timepoint metadata_frame imagenumber slice timestep",
    vx="vx u velocity_x",
    vy="vy v velocity_y",
    type="type cell_type population",
    parent="parent_track_id parent parent_id",
    rim="rim is_rim",
    mask="mask isnan",
    flags="flags",
    vector_type="vector_type typevector",
    series="well site fov field_of_view scene series metadata_well metadata_site",
    # A row's own number, and that of the row which it follows.
    spot="id spot_id node_id",
    previous="previous_spot",
)
# These hold names, in which 1.1 is not 1.10.
NAMING_ROLES = ("id", "type", "parent", "series", "spot", "previous", "cluster", "unit")


@dataclass(frozen=True)
class Dialect:
    """
    Attributes:
        marks: Headings that together identify the program.
        names: These replace the usual names of a role.
        branches: Whether daughters keep the id of their mother.
        no_track: Ids that mean "in no track".
        times_need_unit: Whether times without a unit give way to frame numbers.
        guess: What the file leaves open about its frames.
    """

    program: str = ""
    marks: str = ""
    names: Aliases = field(default_factory=dict)
    branches: bool = False
    no_track: tuple[int, ...] = ()
    times_need_unit: bool = False
    guess: str = ""


PLAIN = Dialect()
_CELLPROFILER = _axes("location_center_@ *location_center_@ *areashape_center_@ @", "xyz") | _names(
    id="track_id *trackobjects_label* track particle cell_id",
    frame="frame timepoint *metadata_frame *metadata_framenumber *metadata_timepoint *metadata_t "
    "*metadata_time *group_index imagenumber",
    series="*metadata_plate *metadata_well *metadata_row *metadata_column *metadata_site "
    "*metadata_field *metadata_position *metadata_series *metadata_run *group_number well site",
    # Objects are numbered within an image.
    spot="objectnumber",
    spot_image="imagenumber",
    previous="*trackobjects_parentobjectnumber*",
    previous_image="*trackobjects_parentimagenumber*",
)
_IMARIS = _names(
    id="trackid parent",
    parent="",
    time="birth time",
    frame="time_index time",
    unit="unit",
    series="original_image_name",
)
_ILASTIK = "center_of_the_object_@ object_center_@ regioncenter_@"

# The first that fits is taken. trackpy, btrack, ultrack, Mosaic, OpenPIV, PIVlab, napari's tracks
# and ImageJ's centroids need only the usual names.
DIALECTS = (
    Dialect("Imaris", "position_x unit", _IMARIS, branches=True),
    Dialect(
        "Imaris", "cell_position_x unit", _IMARIS | _axes("cell_position_@", "xyz"), branches=True
    ),
    Dialect("TrackMate", "position_x track_id", branches=True, times_need_unit=True),
    Dialect("CellProfiler", "*trackobjects_label*", _CELLPROFILER, branches=True),
    Dialect("CellProfiler", "imagenumber *_center_x", _CELLPROFILER),
    Dialect("Manual Tracking", "track_n* slice_n*", _names(id="track_n*", frame="slice_n*")),
    Dialect("MTrackJ", "tid pid", _names(id="tid", cluster="cid")),
    Dialect("ImageJ", "xm ym", _names(x="x xm", y="y ym")),
    *(
        Dialect(
            "ilastik",
            centre.replace("@", "0"),
            {axis: [centre.replace("@", str(k))] for k, axis in enumerate("xyz")}
            | _names(id="trackid", type="predicted_class"),
            no_track=(-1, 0),
        )
        for centre in _ILASTIK.split()
    ),
    # Arrays count their axes from the slowest, so x is the last.
    Dialect("napari", "vertex-index"),
    Dialect("napari", "axis-4"),
    Dialect(
        "napari",
        "axis-3",
        _names(frame="axis-0", z="axis-1", y="axis-2", x="axis-3"),
        guess="axis-0 is taken as the frame, and axis-1 as z. Name others with --column.",
    ),
    Dialect(
        "napari",
        "axis-2",
        _names(frame="axis-0", y="axis-1", x="axis-2"),
        guess="axis-0 is taken as the frame. If it is depth, give --column z=axis-0.",
    ),
    Dialect("napari", "axis-1", _names(y="axis-0", x="axis-1")),
    *(
        Dialect(
            "scikit-image",
            f"{centre}-{len(axes) - 1} {centre}-0",
            {axis: [f"{centre}-{k}"] for k, axis in enumerate(axes)}
            # Its slice is a bounding box.
            | {"frame": [name for name in OPTIONAL["frame"] if name != "slice"]},
        )
        for centre in ("centroid", "centroid_weighted", "weighted_centroid")
        for axes in ("zyx", "yx")
    ),
    Dialect("MATLAB", "centroid_2", _names(x="centroid_1", y="centroid_2", z="centroid_3")),
)

_AS_CSV = "Save its table as CSV."
_WITH_PANDAS = "Save it as CSV, or load it with pandas and pass the DataFrame to io.read."
_BY_NUMBER = "Name its columns, as in --column x=1 --column y=2 --column u=3 --column v=4."
# A pattern for the start of the file, and what the file then is.
UNREAD = {
    rb"\A\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as xlsx or CSV.",
    rb"\APK.*opendocument": "an OpenDocument file. Save it as xlsx or CSV.",
    rb"\A(PK.{28}[\w-]+\.npy|\x93NUMPY)": f"a NumPy file. {_WITH_PANDAS}",
    rb"\A(PK.{28}[ -~]+\.roi|Iout)": "a set of ImageJ ROIs. Measure them and save the results.",
    rb"\APK.{28}[\w ./-]+\.(csv|tsv|txt)": "a zip archive. Unpack it.",
    rb"\A(BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc)": "compressed, and not with gzip. Unpack it.",
    rb"\APAR1": f"a Parquet file. {_WITH_PANDAS}",
    rb"\AARROW1": f"a Feather file. {_WITH_PANDAS}",
    rb"\A\x80[\x02-\x05]": f"a Python pickle. {_WITH_PANDAS}",
    rb"\ASQLite format": f"an SQLite database. {_AS_CSV}",
    rb"\ACDF[\x01-\x05]": f"a NetCDF file. {_AS_CSV}",
    rb"\A\x89HDF": f"an HDF5 file, as Imaris, ilastik and btrack write. {_AS_CSV}",
    rb"\A(\xda\xce\xbe\x0a|ZISRAWFILE|\x70\0\0\0.{4}\x2a)": "a microscope's image file.",
    rb"\ABM.{4}\0{4}": "a BMP image. Save it as PNG or TIFF.",
    rb"\AGIF8[79]a": "a GIF image. Save it as PNG or TIFF.",
    rb"\ARIFF.{4}WEBP": "a WebP image. Save it as PNG or TIFF.",
    rb"\A(RIFF.{4}AVI |.{4}ftyp|\x1aE\xdf\xa3)": "a video. Save its frames as a TIFF stack.",
    rb"\A%PDF": "a PDF document.",
    rb'\A\s*(\[\s*)?\{\s*"': f"a JSON file. {_WITH_PANDAS}",
    rb"\AMTrackJ": "an MTrackJ data file. Press Measure there, and save the table of points.",
    rb"\A%.*Kernel radius": "a report of Mosaic's tracker. Save 'All Trajectories to Table'.",
    rb"\A#DaVis": f"a DaVis export. {_BY_NUMBER}",
    rb"VARIABLES ?=": f"a Tecplot or TSI Insight file. {_BY_NUMBER}",
    rb"(?i)spot_source_id": "TrackMate's table of edges. Give its spots or its XML file.",
    rb"NUMBER_SPLITS": "TrackMate's table of tracks. Give its spots or its XML file.",
    rb"vertex-index": "a napari layer of shapes. Save points or tracks instead.",
    rb"\A(?!.*Position Y).*={10}.*Category": (
        "an Imaris table without positions. Give the file named Position."
    ),
}
