import pytest

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def test_validation(cli):
    scores = {(row["data"], row["model"]): row for row in cli("validate", "--json", "--plot", "v.svg").json["errors"]}
    assert scores["Discs", "MTRT"]["mean_error_percent"] <= 3
    assert scores["Discs", "MTRT"]["values"] == scores["Rectangles", "published MTRT"]["values"] == 21
    assert not any(row["failed"] for row in scores.values())
