"""`feller trajectory`."""

from typing import Annotated

from typer import Option

from feller.cli import console, flags, law_flags, records
from feller.errors import InputError


def trajectory(
    birth: Annotated[str | None, Option(metavar="RATE", help="Birth rate.")] = None,
    death: Annotated[str | None, Option(metavar="RATE", help="Death rate.")] = None,
    growth: law_flags.Growth = None,
    start: Annotated[
        float | None,
        Option(
            metavar="SIZE",
            help="The size at time 0. Without it, one founder whose line survives to the end.",
        ),
    ] = None,
    time: Annotated[float | None, Option(metavar="T", help="Run until this time.")] = None,
    steps: Annotated[
        int, Option(metavar="N", help="Count the population at this many even steps.")
    ] = 100,
    times: Annotated[
        str | None, Option(metavar="T1,T2", help="Count it at these times instead.")
    ] = None,
    replicates: flags.Replicates = "1",
    seed: flags.Seed = None,
    format: Annotated[
        flags.TableFormat | None,
        Option("--format", metavar="NAME", help="csv (the default), json or table."),
    ] = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
) -> None:
    """Draw a population's size forward in time, exactly.

    \b
    Examples:
      feller trajectory --birth 1.5 --death 0.5 --time 10 --replicates 20 --plot sizes.png
      feller trajectory --growth -0.5 --start 30 --times 1,2,5
    """
    import numpy as np

    from feller import checks
    from feller.models.constant import ConstantRates

    model = law_flags.ModelFlags(birth, death, None, growth).model()
    assert isinstance(model, ConstantRates)
    flags.check_outputs(output, plot)
    checks.at_most_one(time=time, times=times)
    if times is not None:
        at = np.array(flags.numbers("times", times), dtype=float)
    elif time is not None:
        count = checks.count("steps", steps, 1, 10**7)
        at = np.arange(count + 1) * checks.positive("time", time) / count
    else:
        raise InputError("say how long to run, with --time or --times")
    runs, chosen = (
        checks.count("replicates", flags.number("replicates", replicates), 1),
        checks.seed(seed),
    )
    sizes = model.trajectories(at, runs, start=start, seed=chosen)
    if seed is None:
        console.note(f"the seed is {chosen}; give it as --seed to draw the same sizes again")
    rows = (
        {
            "replicate": i,
            "time": moment,
            "size": size if model.continuous or size > 2**53 else int(size),
        }
        for i, row in enumerate(sizes)
        for moment, size in zip(at.tolist(), row.tolist(), strict=True)
    )
    records.print_records(rows, flags.TableFlags(format, output), default="csv")
    if plot:
        from feller import plots
        from feller.plots import canvas

        figure = canvas.figure(7, 4.2)
        plots.trajectories(at, sizes, figure.subplots())
        canvas.save(figure, plot)
