"""From a table of possible links between sites to a drawing of the few that are worth building.

Usage: table_to_drawing.py [OUT.png]    It needs dynspan, dynspan-engine, pandas and matplotlib.
"""

import sys

import numpy
import pandas
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import dynspan

# Any two of 120 sites could be linked. With your own data, use pandas.read_csv instead.
places = numpy.random.default_rng(1).uniform(0, 500, (120, 2))
sites = pandas.DataFrame({"site": range(len(places)), "x": places[:, 0], "y": places[:, 1]})
links = sites.merge(sites, how="cross", suffixes=("_a", "_b")).query("site_a < site_b").copy()
links["km"] = numpy.hypot(links.x_a - links.x_b, links.y_a - links.y_b)

# Each result is a table too, with all columns of the rows that it keeps.
direct = dynspan.pandas.spanner(links, 1.2, weight="km", source="site_a", target="site_b")
cheap = dynspan.pandas.spanner(links, max_edges=150, weight="km", source="site_a", target="site_b")

figure = Figure(figsize=(11, 6), layout="tight")
for axes, kept, stretch in zip(figure.subplots(1, 2), (direct, cheap),
                               (1.2, cheap.attrs["spanner_stretch"])):
    caption = f"{len(kept)} of {len(links)} links: no route is over {stretch} times the direct one"
    print(caption)
    lines = kept[["x_a", "y_a", "x_b", "y_b"]].to_numpy().reshape(-1, 2, 2)
    axes.add_collection(LineCollection(lines, linewidths=1))
    axes.scatter(sites.x, sites.y, s=12, color="black", zorder=2)
    axes.set(title=caption, aspect="equal", xticks=[], yticks=[])
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "spanner.png")
