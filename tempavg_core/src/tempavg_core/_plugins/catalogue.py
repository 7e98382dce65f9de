"""Which of the project's packages holds a name, for the message when it is not installed."""

_NAMES = {
    "plugins/grid": "grid cone giss cubed_sphere icosahedral taper cell_means distance_means",
    "plugins/mesh": "mesh",
    "plugins/sh": "sh catchment harmonic",
    "plugins/loess": "loess",
    "plugins/fem": "fem",
    "plugins/infill": "infill fill tension",
    "plugins/l1": "l1",
    "plugins/gmrf": "gmrf matern noise free_mean reconstruct focused_hats gmrf_noise gmrf_prior",
    "plugins/clean": "screen homogenise clean",
    "plugins/tables": "table read_inputs read_table decode_text convert_units describe_variable",
    "plugins/algebra": "plus times masked on_member difference raster epsilon auto_strength "
    "stiffness_by_quadrature mass_by_quadrature",
    "plugins/formats": "nc fetch read_field observations_to_xarray",
    "plugins/regions": "region blend terrain total outlines terrain_heights",
    "plugins/study": "compare evaluate field map run plot_series draw_observations draw_series "
    "draw_weights",
    "contrib/kriging": "kriging radial",
    "contrib/eof": "eof",
    "contrib/covariates": "covariates",
}


def package_for(name: str) -> tuple[str, str] | None:
    """The distribution that provides `name`, and its folder in the source tree."""
    for folder, names in _NAMES.items():
        if name in names.split():
            return f"tempavg-{folder.partition('/')[2]}", folder
    return None


def is_ours(distribution: str) -> bool:
    """Whether the project itself publishes this distribution."""
    folders = ("core", "tables", *(folder.partition("/")[2] for folder in _NAMES))
    return distribution in {f"tempavg-{folder}" for folder in folders}
