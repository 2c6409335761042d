"""Studies that name no step, tolerance or scheme, each with a true solution that owes nothing to the solver."""

from tests.solver.accuracy import closed_forms, patterns, populations
from tests.solver.accuracy.case import Case

PROBLEMS: dict[str, Case] = {
    "Predator and prey from a slope": populations.sloping_predation(),
    "Predator and prey in 2-D": populations.predation_in_a_plane(),
    "Gray-Scott pulses": patterns.gray_scott(),
    "Fractional Allen-Cahn": patterns.allen_cahn(),
    "Mixed walls": populations.mixed_walls(),
    "Forced box in 3-D": closed_forms.forced_box(),
    "Fisher from a Gaussian": populations.fisher_from_a_gaussian(),
    "Fisher from a patch": populations.fisher_from_a_patch(),
    "Fractional Fisher": populations.fractional_fisher(),
    "Disc in 2-D": closed_forms.spreading_disc(),
    "Fast binding": patterns.fast_binding(),
    "FitzHugh-Nagumo pulse": patterns.fitzhugh_nagumo(),
    "Turing pattern": patterns.turing(),
    "Keller-Segel taxis": patterns.keller_segel(),
    "Burgers front": closed_forms.burgers(),
    "Nonlocal competition": patterns.nonlocal_competition(),
    "Hostile walls": closed_forms.hostile_walls(),
    "Seasons and culls": populations.culled_herd(),
    "Varying diffusion": populations.varying_diffusion(),
}
