"""Redraw two studies from J. Costa e Silva's thesis (UFRN, 2005). The figures and tables go to thesis-studies/.

The thesis leaves out the feed, and so do these.
"""

from pathlib import Path

import labkit

HERE, OUT = Path(__file__).parent, Path("thesis-studies")
OUT.mkdir(exist_ok=True)

studies = {
    # The substrate is cut back from 30 mm to a pedestal. Little happens until it is about as narrow as it is thick.
    "margin": labkit.sweep(
        HERE / "thesis/fr4.toml", {"margin": "30mm:0mm:121"}, modes=["WL20", "WL01", "WL21", "WL40"], bare=True
    ),
    # The field under the patch is normal to the board, so the in-plane permittivity acts only through the edges.
    "anisotropy": labkit.sweep(
        HERE / "thesis/epsilam_rect.toml",
        {"anisotropy": "0.25:1.9:34"},
        modes=["WL20", "WL01", "WL21", "WL40"],
        bare=True,
    ),
}
for name, study in studies.items():
    (OUT / f"{name}.csv").write_text(study.to_csv())
    study.plot().savefig(OUT / f"{name}.png", dpi=130)
    print(study, end="\n\n")
