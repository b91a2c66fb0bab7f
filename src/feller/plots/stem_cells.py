"""What donors say of their stem cells: the posteriors, and each tree beside simulated ones."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from feller.batch.stem_cells.posterior import IN_WORDS
from feller.batch.stem_cells.result import (
    CohortFit,
    DonorFit,
    densities_of,
    lineages_of,
    prior_densities_of,
    unit_of,
)
from feller.plots import canvas
from feller.plots.canvas import ACCENT, GREY, INK, WARNING

_COLUMNS, _MOST_DONORS = 4, 40
_FAINT = 0.25


def _colour(donor: DonorFit) -> str:
    return INK if donor.in_cohort else WARNING


def _posterior(ax: Axes, found: CohortFit, name: str, unit: str) -> None:
    measure = {"pool": f"cells over divisions a {unit}", "advantage": f"per {unit}"}.get(
        name, f"per cell and {unit}"
    )
    ax.set(xlabel=f"{IN_WORDS[name]} ({measure})", yticks=[], xscale="log")
    ax.spines["left"].set_visible(False)
    if name not in prior_densities_of(found):
        ax.text(0.5, 0.5, "fixed by the prior", ha="center", transform=ax.transAxes)
        ax.set_xticks([])
        ax.minorticks_off()
        return
    values, prior = prior_densities_of(found)[name]
    ax.fill_between(values, prior, color=GREY, alpha=0.4, lw=0)
    for donor in found.each:
        ax.plot(*densities_of(donor)[name], color=_colour(donor), lw=0.7, alpha=0.55)
    if together := densities_of(found).get(name):
        ax.plot(*together, color=ACCENT, lw=2.2)
        ax.fill_between(*together, color=ACCENT, alpha=_FAINT, lw=0)
    ax.set(xlim=values[[0, -1]], ylim=(0, None))
    is_narrow = values[-1] < 30 * values[0]
    ax.xaxis.set_major_locator(
        LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if is_narrow else (1,), numticks=5)
    )
    ax.xaxis.set_minor_formatter(NullFormatter())
    if is_narrow:
        ax.xaxis.set_major_formatter("{x:g}")


def _lineages(ax: Axes, donor: DonorFit) -> None:
    ages, own, (median, low, high) = lineages_of(donor)
    ax.fill_between(ages, low, high, color=ACCENT, alpha=_FAINT, lw=0)
    ax.plot(ages, median, color=ACCENT, lw=1, ls="--")
    ax.plot(ages, own, color=_colour(donor), lw=1.8)
    ax.set(xlim=(0, donor.age), xlabel=canvas.DONORS_AGE)
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    title = f"{canvas.literal(donor.name, 24)}{'' if donor.in_cohort else ', left out'}"
    ax.set_title(title, fontsize="medium", loc="left", color=_colour(donor))


def cohort_figure(found: CohortFit, unit: str | None = None) -> Figure:
    donors = canvas.first_few(found.each, _MOST_DONORS)
    figure, panels = canvas.grid(len(IN_WORDS) + len(donors), _COLUMNS, 3.1, 2.4)
    panels = [canvas.axes(ax) for ax in panels]
    for ax, name in zip(panels, IN_WORDS, strict=False):
        _posterior(ax, found, name, unit or unit_of(found) or "time unit")
    panels[0].set_ylabel("posterior density")
    for ax, donor in zip(panels[len(IN_WORDS) :], donors, strict=True):
        _lineages(ax, donor)
    for ax in panels[len(IN_WORDS) :: _COLUMNS]:
        ax.set_ylabel("ancestors of the tips")
    source = "as fitted" if densities_of(found) else "from the prior"
    keys = {
        "prior": Patch(color=GREY, alpha=0.4, lw=0),
        "one donor": Line2D([], [], color=INK),
        "all together": Line2D([], [], color=ACCENT, lw=2.2),
        f"{found.level:.0%} of donors simulated {source}": Patch(color=ACCENT, alpha=_FAINT, lw=0),
    }
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure
