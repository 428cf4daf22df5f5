"""An axis of days since 1970, labelled for anything from hours to millennia."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from noisetomo.catalog.statistics.quakes import new_year, to_years
from noisetomo.report import style


def label_time(ax: Axes) -> None:
    """Label the x axis, once its data are drawn. Matplotlib's own dates stop at the year 1."""
    first, last = to_years(ax.get_xlim())
    if last - first < 5 and first > 1:
        style.date_axis(ax.xaxis)
        ax.set_xlabel("Time (UTC)")
        return
    places = MaxNLocator(8, steps=[1, 2, 5, 10], integer=True).tick_values(first, last)
    years = [round(year) for year in places if first <= year <= last]
    ax.set_xticks([new_year(year) for year in years], [str(year) for year in years])
    ax.set_xlabel("Year")
