import pytest

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def test_validation(cli):
    """One test, since the whole of it takes a minute."""
    found = cli("validate", "--json", "--plot", "v.svg").json
    scores = {(row["data"], row["model"]): row for row in found["errors"]}
    assert scores["Discs", "MTRT"]["mean_error_percent"] <= 3
    assert scores["Discs", "MTRT"]["values"] == scores["Rectangles", "published MTRT"]["values"] == 21
    assert not any(row["failed"] for row in scores.values())
    assert found["label_agreement"]["all"] >= 0.935 and found["label_agreement"]["isotropic"] >= 0.92

    verdicts = found["verdicts"]
    assert len(verdicts["faults"]) == 8
    for fault in verdicts["faults"]:
        assert fault["found"] == fault["planted"]
        if limit := {"permittivity": 2.5, "width": 1.5, "length": 1.5, "feed_offset": 25}.get(fault["planted"]):
            assert abs(fault["error_percent"]) < limit
    accepted, _, rejected, sure, random = (share["cases"] / share["total"] for share in verdicts["shares"])
    assert accepted >= 0.95 and rejected >= 0.93 and sure <= 0.03 and random <= 0.08
    for band in verdicts["confidence"]:
        assert (
            band["right"] > band["stated"] - 2 * (band["stated"] * (1 - band["stated"]) / band["labels"]) ** 0.5 - 0.03
        )
