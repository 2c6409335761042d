"""The keys of a study file. The JSON Schema and the manual's key reference are both made from this."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Discriminator, Field, Tag

from fracrd_core.study import size_limits
from fracrd_core.study.schema.cluster_keys import Cluster
from fracrd_core.study.schema.value_types import Label, Real, SchemeName, Section, choose, one_of
from fracrd_core.study.schema.wall_names import Boundary

# What `sweep` and `cases` may set besides parameters.
SETTING_AXES = ("alpha", "initial_condition", "seed", "step", "tolerance", "scheme")
# The numbers that say how to solve, which may be expressions of swept names, and where each stands.
SETTING_KEYS: dict[str, tuple[str, ...]] = {
    **{name: ("time", name) for name in ("step", "tolerance", "max_step")},
    **{name: ("numerics", name) for name in ("threshold", "grid_tolerance", "max_points", "max_work")},
    "accuracy": ("accuracy",),
}

REGIMES = ("uniform steady", "uniform oscillating", "stationary pattern", "dynamic pattern", "extinct", "transient")

# A key that takes either a mapping or something else picks by what it is given, which keeps errors to the point.
_BY_FORM = Discriminator(lambda value: "<mapping>" if isinstance(value, dict | BaseModel) else "<other>")
_MAPPING, _OTHER = Tag("<mapping>"), Tag("<other>")
Pair = Annotated[list[Real], Field(min_length=2, max_length=2)]


class SpeciesKeys(Section):
    diffusion: Real | None = None
    """The coefficient D, at least 0. At alpha = 2 it may depend on space and species. Needed without `transport`."""
    transport: Real | None = None
    """Other movement, added to the right-hand side: an expression with operators, such as -v*dx(u)."""
    reaction: Real = 0
    """The reaction term: an expression of species, parameters, definitions, x, y, z and t."""
    alpha: Real | None = None
    """This species' own order, instead of the study's."""
    boundary: Boundary | None = None
    """This species' own walls, instead of the study's."""
    signed: bool = False
    """True for a field that may be negative, such as a voltage. It is then not checked as a density."""


class AxisKeys(Section):
    range: Pair
    """The two ends, [low, high]. They may depend on what is swept, sampled or searched, as in [0, L]."""
    points: Real
    """The number of grid points, at least 2. With a working grid, they are only where fields are saved."""


class Domain(Section):
    x: AxisKeys
    """The first axis."""
    y: AxisKeys | None = None
    """The second axis, with the same keys as x."""
    z: AxisKeys | None = None
    """The third axis, with the same keys as x."""


class FileKeys(Section):
    file: str
    """NetCDF, Zarr, GeoTIFF, .npy, .npz, .mat, text, .xlsx or an earlier study's folder. Relative to the study file."""
    variable: Label | None = None
    """The variable, band, column or sheet to read. Default: the species' name, or the only one."""
    select: dict[str, Label] = {}
    """One value for each dimension that is not x, y or z, such as {alpha: 1.8, time: 100} or {time: 2020-06-01}."""
    dimensions: dict[str, Label] | None = None
    """The file's dimension along each axis, such as {x: columns, y: -rows}. A minus sign reverses it."""
    fit: Annotated[Literal["coordinates", "stretch"], one_of("coordinates", "stretch")] | None = None
    """`stretch` lays the whole file over the box, and `coordinates` takes the part that they put in the box."""
    no_data: list[Real] | None = None
    """The numbers that mark cells without data, or [] if all are real. Default: those declared, and usual ones."""
    fill: Real | None = None
    """The value for cells without data. Default: such cells are refused."""
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")] | None = None
    """The digest of the field. fracrd fills it in; if you give it, the file must match."""


_TIME_UNITS = ("years", "months", "weeks", "days", "hours", "minutes", "seconds")
TimeUnit = Annotated[
    Literal["years", "months", "weeks", "days", "hours", "minutes", "seconds"],
    one_of(*_TIME_UNITS, **{unit.removesuffix("s"): unit for unit in _TIME_UNITS}),
]


class DataKeys(FileKeys):
    file: str
    """For a map, any file that can hold a starting field. For a series, a table as CSV, TSV or .xlsx."""
    variable: Label | None = None
    """The variable, band, column or sheet of a map, or the sheet of a series. Default: its name, or the only one."""
    column: Label | None = None
    """The column of values, by its name or its number from 1. This key makes it a series."""
    time_column: Label | None = None
    """The column of times, by its name or its number from 1. Default: the first, or those that plainly hold them."""
    origin: Label | None = None
    """The time or date in a series' file at which the run starts. Default: 0, or the first date."""
    time_unit: TimeUnit | None = None
    """If a series has dates, one unit of the study's time: years, months, weeks, days, hours, minutes or seconds."""


class EventKeys(Section):
    every: Real | None = None
    """The interval at which it happens. Give this or `at`."""
    start: Real | None = None
    """With `every`, the first time. Default: after one interval."""
    at: Annotated[list[Real], Field(min_length=1)] | None = None
    """The times at which it happens."""
    set: Annotated[dict[str, Real], Field(min_length=1)]
    """The new value of each species that it changes, such as {u: u/2}. All see the state before the event."""


class Every(Section):
    every: Real
    """The interval between times."""


class Time(Section):
    end: Real
    """The final time. Runs start at 0."""
    scheme: SchemeName = "etd-cn"
    """The time-stepping scheme. With `accuracy` the default is etdrk4."""
    step: Real | None = None
    """The fixed step. Give this, `tolerance`, or the study's `accuracy`."""
    tolerance: Real | None = None
    """The relative error that adaptive steps aim for."""
    max_step: Real | None = None
    """The longest adaptive step."""
    save: Annotated[Annotated[Every, _MAPPING] | Annotated[list[Real], _OTHER], _BY_FORM] | None = None
    """When fields are saved: a list of times, or {every: ...} from 0 to the end. Default: 0 and the end."""
    statistics: Every | None = None
    """When statistics are recorded. Default: the shortest of ... 0.5, 1, 5, 10 ... that fits 1,000 times or fewer."""


class Numerics(Section):
    space: Annotated[Literal["auto", "spectral", "positive"], one_of("auto", "spectral", "positive")] = "auto"
    """The method. `auto` is `positive` where a density can grow into empty habitat, and otherwise `spectral`."""
    threshold: Real | None = None
    """With transforms, the reaction sees 0 below this fraction of a species' peak. Default 1e-12 (float32: 1e-5)."""
    precision: Annotated[
        Literal["float64", "float32"], one_of("float64", "float32", double="float64", single="float32")
    ] = "float64"
    """The float type of the arithmetic and of the saved fields."""
    dealias: bool = False
    """Whether to drop the highest third of the reaction's modes along each axis, in the spectral method."""
    grid_tolerance: Real | None = None
    """Gives a working grid, whose highest modes hold at most this share of each species. `accuracy` has its own."""
    max_points: Real | None = None
    """The most points of a working grid. Default: 262,144 in one dimension and 1,048,576 in more, for two species."""
    max_work: Real | None = None
    """What a run may spend to reach `accuracy`, in steps times points times species. Default: 2e9."""


class Range(Section):
    start: Real
    """The first value."""
    stop: Real
    """The last value."""
    num: Annotated[int, Field(ge=1, le=size_limits.RUNS)]
    """How many values."""
    scale: Annotated[Literal["linear", "log"], one_of("linear", "log", logarithmic="log")] = "linear"
    """Equal differences or equal ratios."""


class Distribution(Section):
    uniform: Pair | None = None
    """[low, high]. Give one of these three."""
    log_uniform: Pair | None = None
    """[low, high], with equal shares for equal ratios. Both are above 0."""
    normal: Pair | None = None
    """[mean, standard deviation]."""


def _named(distribution: Any) -> Any:
    """A bare range is left for the builder, which asks for its kind."""
    return distribution if isinstance(distribution, dict) else {}


class Sample(Section):
    runs: Annotated[int, Field(ge=1, le=size_limits.RUNS)]
    """How many sets of values to draw. A power of two suits `sobol` best."""
    method: Annotated[Literal["sobol", "latin", "random"], one_of("sobol", "latin", "random", lhs="latin")] = "sobol"
    """How the sets are spread. All follow the study's `seed`."""
    vary: Annotated[
        dict[str, Annotated[Distribution, BeforeValidator(_named)]], Field(min_length=1, max_length=size_limits.SAMPLED)
    ]
    """The distribution of each parameter that varies, or of alpha."""
    sensitivity: bool = False
    """Whether to work out Sobol indices. With d parameters, that takes d + 2 times as many runs."""
    drawn: dict[str, dict[str, list[str]]] | None = None
    """The values that were drawn. fracrd fills this in, so that a stored study keeps them for good."""


def _regime(value: Any) -> str:
    """The nearest spelling may mean the opposite, so all are listed."""
    try:
        return choose(value, {name: name for name in REGIMES})
    except ValueError:
        raise ValueError(f"'{str(value)[:60]}' is not a regime; choose from {', '.join(REGIMES)}") from None


class SearchKeys(Section):
    vary: Label
    """The parameter, or alpha, whose critical value is sought."""
    between: Pair
    """The range in which to look, [low, high]."""
    zero_of: Real | None = None
    """An expression of a run's metrics that changes sign there, such as u_growth_rate. Give this or `regime`."""
    regime: Annotated[Literal[REGIMES], BeforeValidator(_regime)] | None = None  # type: ignore[valid-type]
    """The regime whose border is sought, such as extinct."""
    tolerance: Real = 1e-3
    """The relative width to which the critical value is bracketed."""
    scan: Annotated[int, Field(ge=2, le=size_limits.SCAN)] = 5
    """How many values across the range are tried first. More of them miss fewer changes."""


class Analysis(Section):
    metrics: dict[str, Real] = {}
    """Your own metrics by name, such as {overlap: mean(u*v)}. Reduce with mean, min, max, std or total."""
    occupied: dict[str, Real] = {}
    """For each species, the level above which a point counts as occupied. Default: half its peak, once that settles."""
    extinct: Real = 1e-6
    """A species is extinct once it stays below this fraction of its largest magnitude, unless it may recover."""
    uniform: Real = 1e-3
    """A field is uniform if its spatial standard deviation is below this fraction of its magnitude."""
    steady: Real = 1e-2
    """A uniform field is steady if it changes by less than this fraction of its magnitude over the window."""
    drift: Real = 0.1
    """A pattern is stationary if it changes by less than this fraction of its range over the window."""
    window: Real = 0.25
    """The final fraction of the run from which regime and late means are taken. Periods use at least half."""


InitialField = Annotated[Annotated[FileKeys, _MAPPING] | Annotated[Real, _OTHER], _BY_FORM]
SweepValues = Annotated[Annotated[Range, _MAPPING] | Annotated[list[Label], Field(min_length=1), _OTHER], _BY_FORM]
Cases = Annotated[
    Annotated[list[dict[str, Label]], Tag("<list>")] | Annotated[str, _OTHER],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<other>"),
]


class StudyFile(Section):
    """A parameter study of a space-fractional reaction-diffusion system."""

    name: Label | None = None
    """The study's name. Default: the file's stem."""
    parameters: dict[str, Real] = {}
    """Named numbers. They may be expressions of one another."""
    definitions: dict[str, Real] = {}
    """Named sub-expressions."""
    data: dict[str, DataKeys] | None = None
    """Maps and time series from files, by the names that expressions use for them."""
    species: Annotated[dict[str, SpeciesKeys], Field(min_length=1, max_length=size_limits.SPECIES)]
    """The fields to solve for, by name."""
    alpha: Real = 2
    """The order of the fractional Laplacian, in (0, 2]."""
    domain: Domain
    """The box and its grid."""
    boundary: Boundary = "neumann"
    """neumann, dirichlet, hostile or periodic; or by axis, as in {x: periodic, y: [dirichlet, neumann]}."""
    initial_conditions: Annotated[dict[str, dict[str, InitialField]], Field(min_length=1)]
    """Named starting states. Each gives every species an expression, which may use noise(), or a file."""
    events: list[EventKeys] | None = None
    """Sudden changes, such as a cull or a release. Those at one time happen in the order of this list."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """The seed of noise(), and of `sample`."""
    accuracy: Real | None = None
    """The relative error that saved fields may have. fracrd then chooses the steps and the grid that it works on."""
    time: Time
    """How far to go, in what steps, and what to keep."""
    numerics: Numerics = Numerics()
    """Settings that seldom need changing."""
    sweep: dict[str, SweepValues] = {}
    """Lists or ranges for alpha, initial_condition, seed, step, tolerance, scheme or any parameter. All are crossed."""
    cases: Cases | None = None
    """A CSV, TSV or .xlsx file with one parameter set a row, or a list of such sets. It is crossed with `sweep`."""
    sample: Sample | None = None
    """Sets of parameters drawn from distributions, along a dimension `sample`. It is crossed with the others."""
    search: SearchKeys | None = None
    """A critical value to find, at every point of the sweep."""
    units: dict[str, Label] | None = None
    """For labels only: of `space`, `time`, all `species`, or one species, parameter or metric by its name."""
    analysis: Analysis = Analysis()
    """Settings of the analysis. Changing them reruns no simulation."""
    cluster: Cluster = Cluster()
    """Where to run. It has no effect on the numbers."""
