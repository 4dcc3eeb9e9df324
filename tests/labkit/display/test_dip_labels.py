import numpy as np
import pytest

import labkit
from tests.support.places import DATA


def labels_of(figure):
    return [text.get_text().splitlines()[-1] for text in figure.axes[0].texts if text.get_text().endswith("GHz")]


def test_a_predictions_plot_gives_the_frequency_that_its_table_does():
    prediction = labkit.predict(DATA / "demo_antenna.toml", "5 GHz", "5.8 GHz", 101)
    (label,) = labels_of(prediction.plot())
    assert len(label) == len("5.375 GHz") and label in str(prediction)


@pytest.mark.parametrize(("q", "label"), [(30, "2.4465 GHz"), (5000, "2.44647 GHz")])
def test_only_a_narrow_dip_is_labelled_with_many_digits(q, label):
    hz = 2.446472e9 * (1 + np.linspace(-5, 5, 2001) / q)
    s11 = 1 - 0.9 / (1 + 2j * q * (hz / 2.446472e9 - 1))
    assert labels_of(labkit.dips((hz, s11)).plot()) == [label]
